// A NACA 0012 in unstructured curved cells, one layer thick. A few tiny cells at its edges set the step.
DefineConstant[nose = 0.03]; // the cells' size there
count = 60;
For i In {0:count - 1}
  x = 0.5 * (1 + Cos(2 * Pi * i / count));
  side = (i <= count / 2) ? 1 : -1;
  Point(1 + i) = {x, side * 0.6 * (0.2969 * Sqrt(x) - 0.1260 * x - 0.3516 * x^2 + 0.2843 * x^3 - 0.1036 * x^4), 0};
EndFor
Spline(1) = {1:16};
Spline(6) = {16:46};
Spline(7) = {46:count, 1};
Point(101) = {-10, -10, 0};
Point(102) = {15, -10, 0};
Point(103) = {15, 10, 0};
Point(104) = {-10, 10, 0};
For i In {0:3}
  Line(2 + i) = {101 + i, 101 + (i + 1) % 4};
EndFor
Curve Loop(1) = {2:5};
Curve Loop(2) = {1, 6, 7};
Plane Surface(1) = {1, 2};

// Cells grow away from the wall, and away from the nose.
Field[1] = Distance;
Field[1].CurvesList = {1, 6, 7};
Field[1].NumPointsPerCurve = 200;
Field[2] = MathEval;
Field[2].F = Sprintf("Min(0.08 + 0.55 * F1, %g + 0.55 * Sqrt(x * x + y * y))", nose);
Background Field = 2;
Mesh.CharacteristicLengthExtendFromBoundary = 0;
Mesh.CharacteristicLengthFromPoints = 0;
Mesh.RecombinationAlgorithm = 3;
Mesh.ElementOrder = 3;
Recombine Surface{1};

layer[] = Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; };
Physical Volume("fluid") = {layer[1]};
Physical Surface("span") = {1, layer[0]};
Physical Surface("far") = {layer[{2:5}]};
Physical Surface("airfoil") = {layer[{6:8}]};
