// A sector of 15 degrees of an annulus about z: hub 1, casing 2, length 3. Its sides are "back" and "front".
Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 0, 3}; Point(4) = {1, 0, 3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 4;
Transfinite Curve{2, 4} = 5;
Transfinite Surface{1};
Recombine Surface{1};
swept[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 12}{Surface{1}; Layers{1}; Recombine;};
Mesh.ElementOrder = 3;

Physical Volume("fluid") = {swept[1]};
Physical Surface("inlet") = {swept[2]};
Physical Surface("casing") = {swept[3]};
Physical Surface("outlet") = {swept[4]};
Physical Surface("hub") = {swept[5]};
Physical Surface("back") = {1};
Physical Surface("front") = {swept[0]};
