// One passage of a turbine cascade of unit axial chord, with the blade in its middle, in a plane C-mesh.
// fineness multiplies the cells along each line: gmsh -2 cascade.geo -setnumber fineness 1.5
DefineConstant[fineness = 1, pitch = 0.8, thickness = 0.14];

// The camber line is a parabola, with these angles to x at its ends.
front = Tan(10 * Pi / 180);
back = Tan(-45 * Pi / 180);

// The outline has NACA's four-digit thickness. It runs from the trailing edge over the top and back.
count = 120;
For n In {0 : count - 1}
  x = (1 + Cos(2 * Pi * n / count)) / 2;
  half = 5 * thickness * (0.2969 * Sqrt(x) + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))));
  half = (n <= count / 2) ? half : -half;
  angle = Atan(front + (back - front) * x);
  Point(1 + n) = {x - half * Sin(angle), front * x + (back - front) * x^2 / 2 + half * Cos(angle), 0};
EndFor
Spline(1) = {49 : 1 : -1};      // the suction side
Spline(2) = {49 : 73};          // the nose
Spline(3) = {73 : count, 1};    // the pressure side

// The periodic sides follow the camber line, half a pitch below and above it.
edge = (front + back) / 2;
For side In {0 : 1}
  first = 200 + 10 * side;
  shift = (side - 0.5) * pitch;
  Point(first) = {-1, shift - front, 0};
  Point(first + 1) = {-0.25, shift - 0.25 * front, 0};
  Point(first + 2) = {0.5, shift + 0.5 * front, 0};
  Point(first + 3) = {1, shift + edge, 0};
  Point(first + 4) = {2, shift + edge + back, 0};
  Line(first) = {first, first + 1};
  Bezier(first + 1) = {first + 1, first + 2, first + 3};
  Line(first + 2) = {first + 3, first + 4};
EndFor
Point(220) = {2, edge + back, 0};
Line(11) = {210, 200}; Line(12) = {211, 201}; Line(13) = {1, 220};
Line(21) = {220, 214}; Line(22) = {1, 213}; Line(23) = {49, 211};
Line(24) = {73, 201};  Line(25) = {1, 203}; Line(26) = {220, 204};

// Six blocks: the upper wake, the top, the nose, the bottom, the lower wake and the inlet.
Curve Loop(1) = {13, 21, -212, -22};  Curve Loop(2) = {1, 22, -211, -23};   Curve Loop(3) = {-2, 23, 12, -24};
Curve Loop(4) = {-3, 24, 201, -25};   Curve Loop(5) = {-13, 25, 202, -26};  Curve Loop(6) = {200, -12, -210, 11};
For n In {1 : 6}
  Plane Surface(n) = {n};
EndFor

Transfinite Curve{1, 3, 201, 211} = 1 + Round(6 * fineness);
Transfinite Curve{2, 11, 12} = 1 + Round(4 * fineness);
Transfinite Curve{200, 210} = 1 + Round(2 * fineness);
Transfinite Curve{13, 202, 212} = 1 + Round(4 * fineness) Using Progression 1.4^(1 / fineness);
Transfinite Curve{21 : 26} = 1 + Round(4 * fineness) Using Progression 1.7^(1 / fineness);
Transfinite Surface{:};
Recombine Surface{:};
Mesh.ElementOrder = 3;

Physical Surface("fluid") = Surface{:};
Physical Curve("blade") = {1 : 3};
Physical Curve("inlet") = {11};
Physical Curve("outlet") = {21, 26};
Physical Curve("lower") = {200 : 202};
Physical Curve("upper") = {210 : 212};
