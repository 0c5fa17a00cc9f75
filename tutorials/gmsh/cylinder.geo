// A cylinder of unit diameter in a wide box, one cell thick: a ring of four blocks, and eight blocks round it.
X[] = {-25, -1.25, 1.25, 35};
Y[] = {-25, -1.25, 1.25, 25};

// The cells of each column and row of blocks, and their growth along x or y.
cellsX[] = {5, 4, 13};  growthX[] = {1 / 1.9, 1, 1.2};
cellsY[] = {5, 4, 5};   growthY[] = {1 / 1.9, 1, 1.9};

For j In {0:3}
  For i In {0:3}
    n = 1 + i + 4 * j;
    Point(n) = {X[i], Y[j], 0};
    If (i > 0)
      Line(100 + n) = {n - 1, n};
      Transfinite Curve{100 + n} = cellsX[i - 1] + 1 Using Progression growthX[i - 1];
    EndIf
    If (j > 0)
      Line(200 + n) = {n - 4, n};
      Transfinite Curve{200 + n} = cellsY[j - 1] + 1 Using Progression growthY[j - 1];
    EndIf
    If (i > 0 && j > 0 && n != 11)
      Curve Loop(n) = {96 + n, 200 + n, -(100 + n), -(199 + n)};
      Plane Surface(n) = {n};
    EndIf
  EndFor
EndFor

// The ring joins the cylinder to the corners and the sides of the middle block, anticlockwise.
corners[] = {6, 7, 11, 10};
sides[] = {107, 211, -111, -210};
Point(20) = {0, 0, 0};
For k In {0:3}
  Point(21 + k) = {0.5 * Cos((2 * k - 3) * Pi / 4), 0.5 * Sin((2 * k - 3) * Pi / 4), 0};
  Line(301 + k) = {21 + k, corners[k]};
EndFor
For k In {0:3}
  Circle(401 + k) = {21 + k, 20, 21 + (k + 1) % 4};
  Curve Loop(21 + k) = {301 + k, sides[k], -(301 + (k + 1) % 4), -(401 + k)};
  Plane Surface(21 + k) = {21 + k};
EndFor
Transfinite Curve{301:304} = 4 Using Progression 1.3;
Transfinite Curve{401:404} = 5;

// Quadrangles, extruded to hexahedra.
Transfinite Surface{:};
Recombine Surface{:};
Extrude {0, 0, 1} { Surface{:}; Layers{1}; Recombine; }

// The names that -bc_NAME refers to.
e = 1e-3;
Physical Volume("fluid") = Volume{:};
Physical Surface("cylinder") = Surface In BoundingBox{-0.6, -0.6, -e, 0.6, 0.6, 1 + e};
Physical Surface("outlet") = Surface In BoundingBox{X[3] - e, Y[0] - e, -e, X[3] + e, Y[3] + e, 1 + e};
Physical Surface("outer") = {Surface In BoundingBox{X[0] - e, Y[0] - e, -e, X[0] + e, Y[3] + e, 1 + e},
                             Surface In BoundingBox{X[0] - e, Y[0] - e, -e, X[3] + e, Y[0] + e, 1 + e},
                             Surface In BoundingBox{X[0] - e, Y[3] - e, -e, X[3] + e, Y[3] + e, 1 + e}};
Physical Surface("span") = {Surface In BoundingBox{X[0] - e, Y[0] - e, -e, X[3] + e, Y[3] + e, e},
                            Surface In BoundingBox{X[0] - e, Y[0] - e, 1 - e, X[3] + e, Y[3] + e, 1 + e}};

// Curved cells that follow the circle.
Mesh.ElementOrder = 3;
