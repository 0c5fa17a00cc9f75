// A unit cube on the floor of a channel of height 2, in three by three columns of blocks. Mesh it with: gmsh -3 cube.geo
xs[] = {-3, 0, 1, 7};
zs[] = {-3, -0.5, 0.5, 3};
alongX[] = {5, 4, 9};
growthX[] = {0.7, 1, 1.25};
alongZ[] = {4, 4, 4};
growthZ[] = {0.6, 1, 1 / 0.6};

For i In {0:3}
  For k In {0:3}
    Point(1 + 4 * i + k) = {xs[i], 0, zs[k]};
  EndFor
EndFor
For i In {0:3}
  For k In {0:2}
    Line(1 + 3 * i + k) = {1 + 4 * i + k, 2 + 4 * i + k};
    Transfinite Curve{1 + 3 * i + k} = alongZ[k] + 1 Using Progression growthZ[k];
    Line(21 + 4 * k + i) = {1 + 4 * k + i, 5 + 4 * k + i};
    Transfinite Curve{21 + 4 * k + i} = alongX[k] + 1 Using Progression growthX[k];
  EndFor
EndFor
For i In {0:2}
  For k In {0:2}
    Curve Loop(1 + 3 * i + k) = {1 + 3 * i + k, 22 + 4 * i + k, -(4 + 3 * i + k), -(21 + 4 * i + k)};
    Plane Surface(1 + 3 * i + k) = {1 + 3 * i + k};
  EndFor
EndFor
Transfinite Surface{1:9};
Recombine Surface{1:9};

e = 1e-6;
Extrude {0, 1, 0} {Surface{1:9}; Layers{4}; Recombine;}
Extrude {0, 1, 0} {Surface{Surface In BoundingBox{-9, 1 - e, -9, 9, 1 + e, 9}}; Layers{4}; Recombine;}

fluid[] = Volume{:};
fluid[] -= Volume In BoundingBox{-e, -e, -0.5 - e, 1 + e, 1 + e, 0.5 + e};
cube[] = Surface In BoundingBox{-e, -e, -0.5 - e, 1 + e, 1 + e, 0.5 + e};
cube[] -= {5};
Physical Volume("fluid") = fluid[];
Physical Surface("cube") = cube[];
Physical Surface("walls") = {1:4, 6:9, Surface In BoundingBox{-9, 2 - e, -9, 9, 2 + e, 9}};
Physical Surface("sides") = {Surface In BoundingBox{-9, -e, -3 - e, 9, 9, -3 + e}, Surface In BoundingBox{-9, -e, 3 - e, 9, 9, 9}};
Physical Surface("inlet") = Surface In BoundingBox{-9, -e, -9, -3 + e, 9, 9};
Physical Surface("outlet") = Surface In BoundingBox{7 - e, -e, -9, 9, 9, 9};
