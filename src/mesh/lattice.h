/* The 27 points of the DMPlex that make up a hexahedron, and how each is turned.

   They lie on a 3 x 3 x 3 lattice, whose slot i + 3 j + 9 k is a vertex, an edge, a face or the cell itself when none,
   one, two or three of i, j and k are 1. A turn is PETSc's orientation: for an edge -1 if it runs against the cell's
   axis, else 0; for a face, from -4 to 3, how the cell's way round it relates to the face's own cone. The two cells
   of a face go round it in opposite senses, so the turn of just one of them is negative. */
#pragma once
#include "mesh/build.h"

enum { FRVMS_SLOTS = 27, FRVMS_CELL_SLOT = 13, FRVMS_UNMARKED = -1 };

/* How a cell is linked to the others, in terms that hold on any rank. */
typedef struct {
  PetscInt points[FRVMS_SLOTS]; /* numbers that are equal for the same point; that of the cell itself is not used */
  PetscInt marks[6];            /* each face's boundary, FRVMS_UNMARKED, or FrvmsRotationMark */
  int8_t   turns[FRVMS_SLOTS];
} FrvmsLinks;

/* Our corner at each place of a hexahedron's closure, and our face at each place of its cone. */
static const int frvmsClosureCorners[8] = {0, 2, 3, 1, 4, 5, 7, 6}, frvmsConeFaces[6] = {4, 5, 2, 3, 1, 0};

/* The slots of each face's corners, in the order in which a cell of a DMPlex goes round it. */
static const int frvmsRounds[6][4] = {{0, 18, 24, 6}, {2, 8, 26, 20}, {0, 2, 20, 18},
                                      {8, 6, 24, 26}, {0, 6, 8, 2},   {18, 20, 26, 24}};

/* Takes an index into the mesh's rotations to a mark, and back. No rotation, -1, gives FRVMS_UNMARKED. */
static inline PetscInt FrvmsRotationMark(PetscInt rotation)
{
  return -2 - rotation;
}

static inline PetscInt FrvmsMarkOf(const FrvmsNeighbor *neighbor)
{
  return neighbor->boundary >= 0 ? neighbor->boundary : FrvmsRotationMark(neighbor->rotation);
}

static inline int FrvmsFaceSlot(int face)
{
  return (frvmsRounds[face][0] + frvmsRounds[face][2]) / 2;
}

static inline int FrvmsSlotDimension(int slot)
{
  return (slot % 3 == 1) + (slot / 3 % 3 == 1) + (slot / 9 == 1);
}

/* How far the ends of an edge lie from it. */
static inline int FrvmsEdgeStride(int slot)
{
  return slot % 3 == 1 ? 1 : slot / 3 % 3 == 1 ? 3 : 9;
}

/* The vertex of a face that is the cell's corner number `step` on its way round. */
static inline int FrvmsTurnVertex(int turn, int step)
{
  return (turn >= 0 ? step + turn : 6 - turn - step) % 4;
}

/* The edge that follows that corner: its slot, its place in the face's cone, and whether it lies there against the
   cell's axis. */
typedef struct {
  int slot, place, isAgainst;
} FrvmsRoundEdge;

static inline FrvmsRoundEdge FrvmsEdgeOfRound(int face, int turn, int step)
{
  const int from = frvmsRounds[face][step], to = frvmsRounds[face][(step + 1) % 4];

  return (FrvmsRoundEdge){(from + to) / 2, FrvmsTurnVertex(turn, turn >= 0 ? step : step + 1),
                          (to < from) != (turn < 0)};
}

/* The orientation, as in FrvmsNeighbor, with which a cell sees its neighbour, from their faces and turns. */
int FrvmsOrientationOfTurns(int face, int turn, int otherFace, int otherTurn);

/* The turn with which a cell's face has that orientation. */
int8_t FrvmsTurnAcross(int face, int orientation, int otherFace, int otherTurn);
