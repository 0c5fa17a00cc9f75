// A NACA 0012 of unit chord with a closed trailing edge, in a plane mesh of curved quadrangles.
// size scales the cells: gmsh -2 airfoil.geo -setnumber size 0.5
DefineConstant[size = 1];

// The outline runs from the trailing edge over the top, round the nose and back.
count = 120;
For n In {0 : count - 1}
  x = (1 + Cos(2 * Pi * n / count)) / 2;
  y = 0.6 * (0.2969 * Sqrt(x) + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))));
  Point(1 + n) = {x, (n <= count / 2) ? y : -y, 0};
EndFor
Spline(1) = {1 : 31};
Spline(2) = {31 : 91};
Spline(3) = {91 : count, 1};

Point(201) = {-12, -12, 0}; Point(202) = {16, -12, 0}; Point(203) = {16, 12, 0}; Point(204) = {-12, 12, 0};
Line(11) = {201, 202}; Line(12) = {202, 203}; Line(13) = {203, 204}; Line(14) = {204, 201};
Curve Loop(1) = {11 : 14};
Curve Loop(2) = {1 : 3};
Plane Surface(1) = {1, 2};

// Cells grow with the distance from the wall, and are smallest at the nose.
Field[1] = Distance;
Field[1].CurvesList = {1 : 3};
Field[1].NumPointsPerCurve = 200;
Field[2] = MathEval;
Field[2].F = Sprintf("%g * Min(0.12 + 0.6 * F1, 0.04 + 0.6 * Sqrt(x * x + y * y))", size);
Background Field = 2;
Mesh.CharacteristicLengthExtendFromBoundary = 0;
Mesh.CharacteristicLengthFromPoints = 0;

// Quadrangles only, curved to follow the outline.
Mesh.RecombinationAlgorithm = 3;
Recombine Surface{1};
Mesh.ElementOrder = 3;

// The names that -bc_NAME refers to.
Physical Surface("fluid") = {1};
Physical Curve("airfoil") = {1 : 3};
Physical Curve("far") = {11 : 14};
