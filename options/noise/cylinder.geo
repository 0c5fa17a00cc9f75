// A cylinder of unit diameter in a circle so wide that it holds the sound at 50 diameters. The cells crowd into the wake.
R = 85;
inner[] = {-Pi / 3.6, Pi / 3.6, Pi};
outer[] = {-Pi / 8, Pi / 8, Pi};
cells[] = {8, 8, 8};
growth[] = {1, 1.14, 1 / 1.14};

Point(10) = {0, 0, 0};
For k In {0:2}
  Point(1 + k) = {0.5 * Cos(inner[k]), 0.5 * Sin(inner[k]), 0};
  Point(4 + k) = {R * Cos(outer[k]), R * Sin(outer[k]), 0};
  Line(21 + k) = {1 + k, 4 + k};
EndFor
For k In {0:2}
  Circle(1 + k) = {1 + k, 10, 1 + (k + 1) % 3};
  Circle(11 + k) = {4 + k, 10, 4 + (k + 1) % 3};
  Transfinite Curve{1 + k} = cells[k] + 1;
  Transfinite Curve{11 + k} = cells[k] + 1 Using Progression growth[k];
  Curve Loop(1 + k) = {21 + k, 11 + k, -(21 + (k + 1) % 3), -(1 + k)};
  Plane Surface(1 + k) = {1 + k};
EndFor
Transfinite Curve{21:23} = 32 Using Progression 1.14;
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("fluid") = {1:3};
Physical Curve("cylinder") = {1:3};
Physical Curve("outer") = {11:13};
Mesh.ElementOrder = 3;
