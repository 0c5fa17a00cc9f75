/* Split faces; see operator/mortars.h. A small face is a remote one whose other trace is interpolated first. A batch of
   large faces takes its parts in turn, and adds up what each leaves. */
#pragma once
#include "kernel/face.h"

typedef struct {
  Face         *face;
  const Vector *own;                /* the large faces' trace */
  Vector       *total;              /* what they leave for their cells, laid out as a slot */
  Vector       *left, *right;       /* the traces on the part at hand */
  int           partCount;          /* the most of any lane */
  Mask          parts;              /* which each lane is at */
  Vector        scale;              /* its count of parts, or 0 if it is past the last */
  Vector        ownFlux[VARIABLES]; /* the mean of the inside flux on the parts so far, summed over them */
} LargeFaces;

/* In the lanes that hold small faces, takes the trace that has arrived from the large face to their nodes. */
void InterpolateToSmallFaces(const Kernel *kernel, const FrvmsFaceBatch *faces, Vector trace[]);

LargeFaces BeginLargeFaces(const Kernel *kernel, Face *face, const Vector own[]);
/* Sets the traces and the face's metric terms. The face is then evaluated as any other, and its result added. */
void OpenPart(const Kernel *kernel, LargeFaces *large, int part);
void AddPart(const Kernel *kernel, LargeFaces *large);
void FinishLargeFaces(const Kernel *kernel, LargeFaces *large, const FaceMetric metrics[]);
