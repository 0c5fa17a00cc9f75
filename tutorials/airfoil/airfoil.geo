// A NACA 0012 of unit chord with a closed trailing edge, in a plane C-mesh of curved quadrangles.
// fineness multiplies the cells along each line: gmsh -2 airfoil.geo -setnumber fineness 1.5
DefineConstant[fineness = 1];

// The outline runs from the trailing edge over the top, round the nose and back.
count = 120;
For n In {0 : count - 1}
  x = (1 + Cos(2 * Pi * n / count)) / 2;
  y = 0.6 * (0.2969 * Sqrt(x) + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))));
  Point(1 + n) = {x, (n <= count / 2) ? y : -y, 0};
EndFor
Spline(1) = {46 : 1 : -1};      // the top, from x = 0.15 back
Spline(2) = {46 : 76};          // the nose
Spline(3) = {76 : count, 1};    // the bottom

// The far field, ten chords away, and the lines that lead out to it.
Point(200) = {0, 0, 0};
Point(201) = {-3, 9.6, 0};  Point(202) = {1, 10, 0};  Point(203) = {12, 10, 0};  Point(204) = {12, 0, 0};
Point(205) = {-3, -9.6, 0}; Point(206) = {1, -10, 0}; Point(207) = {12, -10, 0};
Line(11) = {201, 202}; Circle(12) = {201, 200, 205}; Line(13) = {205, 206};
Line(21) = {202, 203}; Line(22) = {1, 204}; Line(23) = {206, 207};
Line(31) = {204, 203}; Line(32) = {1, 202}; Line(33) = {46, 201};
Line(34) = {76, 205};  Line(35) = {1, 206}; Line(36) = {204, 207};

// Five blocks: the upper wake, the top, the nose, the bottom and the lower wake.
Curve Loop(1) = {22, 31, -21, -32};  Curve Loop(2) = {1, 32, -11, -33};  Curve Loop(3) = {-2, 33, 12, -34};
Curve Loop(4) = {-3, 34, 13, -35};   Curve Loop(5) = {-22, 35, 23, -36};
For n In {1 : 5}
  Plane Surface(n) = {n};
EndFor

// The cells are thin at the wall, and grow away from it and along the wake.
Transfinite Curve{1, 3, 11, 13} = 1 + Round(4 * fineness);
Transfinite Curve{2, 12} = 1 + Round(6 * fineness);
Transfinite Curve{21 : 23} = 1 + Round(6 * fineness) Using Progression 2.1^(1 / fineness);
Transfinite Curve{31 : 36} = 1 + Round(6 * fineness) Using Progression 2.5^(1 / fineness);
Transfinite Surface{:};

// Quadrangles only, curved to follow the outline.
Recombine Surface{:};
Mesh.ElementOrder = 3;

// The names that -bc_NAME refers to.
Physical Surface("fluid") = Surface{:};
Physical Curve("airfoil") = {1 : 3};
Physical Curve("far") = {11 : 13, 21, 23, 31, 36};
