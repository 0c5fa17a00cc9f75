/* A body as the source of a mesh. Nothing here is collective. */
#pragma once
#include "mesh/body/body.h"
#include "mesh/formats/description.h"

/* The names of its files. */
const char *FrvmsBodyName(const FrvmsBody *body);
/* For refinement to follow. */
FrvmsSurfaceHook FrvmsBodySurface(FrvmsBody *body);
/* On the first rank, once: fills `file` as a reader would. */
void FrvmsBodyHandOver(FrvmsBody *body, FrvmsFile *file);
