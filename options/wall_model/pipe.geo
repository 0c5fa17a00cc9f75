// A pipe of radius 1 and length 6 along z, periodic, in curved cells: a square core inside four arcs.
DefineConstant[around = 3, radial = 2, along = 7];
Point(1) = {0, 0, 0};
For i In {0:3}
  angle = (2 * i + 1) * Pi / 4;
  Point(10 + i) = {0.55 * Cos(angle), 0.55 * Sin(angle), 0};
  Point(20 + i) = {Cos(angle), Sin(angle), 0};
  // The core's sides bulge, so that the cells on the wall are about equally thick.
  Point(30 + i) = {-0.6 * Cos(angle + Pi / 4), -0.6 * Sin(angle + Pi / 4), 0};
EndFor
For i In {0:3}
  Circle(10 + i) = {10 + i, 30 + i, 10 + (i + 1) % 4};
  Circle(20 + i) = {20 + i, 1, 20 + (i + 1) % 4};
  Line(30 + i) = {10 + i, 20 + i};
EndFor
For i In {0:3}
  Curve Loop(i + 1) = {30 + i, 20 + i, -(30 + (i + 1) % 4), -(10 + i)};
  Plane Surface(i + 1) = {i + 1};
EndFor
Curve Loop(5) = {10:13};
Plane Surface(5) = {5};
Transfinite Curve{10:13, 20:23} = around + 1;
Transfinite Curve{30:33} = radial + 1;
Transfinite Surface{1:5};
Recombine Surface{1:5};

// For each surface, Extrude lists its copy, the volume and the four sides.
made[] = Extrude {0, 0, 6} { Surface{1:5}; Layers{along}; Recombine; };
Physical Volume("fluid") = {made[{1:25:6}]};
Physical Surface("start") = {1:5};
Physical Surface("end") = {made[{0:24:6}]};
Physical Surface("wall") = {made[{3:21:6}]};
Mesh.ElementOrder = 3;
