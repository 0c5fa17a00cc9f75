// The ring between the radii 1 and 2, in 2 by 8 curved cells.
Point(10) = {0, 0, 0};
For k In {0:3}
  Point(1 + k) = {Cos(k * Pi / 2), Sin(k * Pi / 2), 0};
  Point(5 + k) = {2 * Cos(k * Pi / 2), 2 * Sin(k * Pi / 2), 0};
  Line(21 + k) = {1 + k, 5 + k};
EndFor
For k In {0:3}
  Circle(1 + k) = {1 + k, 10, 1 + (k + 1) % 4};
  Circle(11 + k) = {5 + k, 10, 5 + (k + 1) % 4};
  Curve Loop(1 + k) = {21 + k, 11 + k, -(21 + (k + 1) % 4), -(1 + k)};
  Plane Surface(1 + k) = {1 + k};
EndFor
Transfinite Curve{:} = 3;
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("fluid") = {1:4};
Physical Curve("inner") = {1:4};
Physical Curve("outer") = {11:14};
Mesh.ElementOrder = 5;
