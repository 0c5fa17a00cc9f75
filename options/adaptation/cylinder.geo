// A coarse plane O-grid round a cylinder of unit diameter. Its quarters lie behind, above, ahead of and below the body.
DefineConstant[radius = 20, rings = 4, growth = 2.6, behind = 2, beside = 2, ahead = 2];
cells[] = {behind, beside, ahead, beside};

Point(1) = {0, 0, 0};
For k In {0:3}
  angle = (2 * k - 1) * Pi / 4;
  Point(10 + k) = {0.5 * Cos(angle), 0.5 * Sin(angle), 0};
  Point(20 + k) = {radius * Cos(angle), radius * Sin(angle), 0};
  Line(30 + k) = {10 + k, 20 + k};
EndFor
For k In {0:3}
  Circle(10 + k) = {10 + k, 1, 10 + (k + 1) % 4};
  Circle(20 + k) = {20 + k, 1, 20 + (k + 1) % 4};
  Transfinite Curve{10 + k, 20 + k} = cells[k] + 1;
  Curve Loop(1 + k) = {30 + k, 20 + k, -(30 + (k + 1) % 4), -(10 + k)};
  Plane Surface(1 + k) = {1 + k};
EndFor
Transfinite Curve{30:33} = rings + 1 Using Progression growth;
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("fluid") = Surface{:};
Physical Curve("cylinder") = {10:13};
Physical Curve("far") = {20:23};

// Refined cells keep their parent's shape, so this order sets how round the wall can become.
Mesh.ElementOrder = 4;
