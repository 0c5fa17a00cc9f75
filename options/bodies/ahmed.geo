// The Ahmed body in metres, without its stilts, over the ground z = 0, as triangles for an STL file.
SetFactory("OpenCASCADE");
DefineConstant[slant = 25];
length = 1.044; side = 0.1945; low = 0.05; high = 0.338;

Point(1) = {0, -side, low};
Point(2) = {length, -side, low};
Point(3) = {length, -side, high - 0.222 * Sin(slant * Pi / 180)};
Point(4) = {length - 0.222 * Cos(slant * Pi / 180), -side, high};
Point(5) = {0, -side, high};
For n In {1:5}
  Line(n) = {n, n % 5 + 1};
EndFor
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};
Extrude {0, 2 * side, 0} {Surface{1};}
nose() = Curve In BoundingBox{-0.01, -1, -1, 0.01, 1, 1};
Fillet{1}{nose()}{0.1}

Mesh.MeshSizeMax = 0.012;
Mesh.Binary = 1;
