#include "mesh/lattice.h"

/* The corner a + 2 b of each face at each step of frvmsRounds. */
static const int roundCorners[6][4] = {{0, 2, 3, 1}, {0, 1, 3, 2}, {0, 1, 3, 2},
                                       {1, 0, 2, 3}, {0, 2, 3, 1}, {0, 1, 3, 2}};

int FrvmsOrientationOfTurns(int face, int turn, int otherFace, int otherTurn)
{
  int theirsAtVertex[4] = {0}, theirs[4] = {0};

  for (int step = 0; step < 4; step++) theirsAtVertex[FrvmsTurnVertex(otherTurn, step)] = roundCorners[otherFace][step];
  for (int step = 0; step < 4; step++) theirs[roundCorners[face][step]] = theirsAtVertex[FrvmsTurnVertex(turn, step)];
  /* Where my first corner lands gives the reversals, and the way to my second one the swap. */
  return theirs[0] | ((theirs[0] ^ theirs[1]) == 2 ? FRVMS_SWAP : 0);
}

int8_t FrvmsTurnAcross(int face, int orientation, int otherFace, int otherTurn)
{
  int turn = -4;

  while (turn < 3 && FrvmsOrientationOfTurns(face, turn, otherFace, otherTurn) != orientation) turn++;
  return (int8_t)turn;
}
