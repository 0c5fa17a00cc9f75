// The periodic hill of ERCOFTAC's case UFR 3-30, in units of its height. Each cell is a surface of its own, so that
// every layer follows the hill's curve and the thin cells at the wall stay sound.
X[] = {0, 0.32, 0.66, 1.03, 1.44, 1.9, 2.4, 2.94, 3.5, 4.08, 4.68, 5.28, 5.86, 6.42, 6.94, 7.42, 7.86, 8.27, 8.65, 9};
layers[] = {0, 0.033, 0.08, 0.14, 0.21, 0.29, 0.385, 0.5, 0.63, 0.76, 0.875, 0.955, 1};  // of the local height
top = 3.035;
samples = 8;  // along each edge

// The hill is a cubic in each of six pieces, in millimetres with a height of 28: its end, and four coefficients.
pieces[] = {9, 28, 0, 6.775070969851e-3, -2.124527775800e-3,
            14, 25.07355893131, 0.9754803562315, -0.1016116352781, 1.889794677828e-3,
            20, 25.79601052357, 0.8206693007457, -0.09055370274339, 1.626510569859e-3,
            30, 40.46435022819, -1.379581654948, 0.01945884504128, -2.070318932190e-4,
            40, 17.92461334664, 0.8743920332081, -0.05567361123058, 6.277731764683e-4,
            54, 56.39011190988, -2.010520359035, 0.01644919857549, 2.674976141766e-5};

columns = #X[] - 1;
rows = #layers[] - 1;
For n In {0 : columns * samples}
  i = Min(Floor(n / samples), columns - 1);
  x = X[i] + (X[i + 1] - X[i]) * (n / samples - i);
  s = 28 * Min(x, 9 - x);
  floor = 0;
  For p In {25 : 0 : -5}
    If (s <= pieces[p])
      floor = Max(0, Min(1, (pieces[p + 1] + s * (pieces[p + 2] + s * (pieces[p + 3] + s * pieces[p + 4]))) / 28));
    EndIf
  EndFor
  For j In {0 : rows}
    Point(1 + n + 1000 * j) = {x, floor + (top - floor) * layers[j], 0};
  EndFor
EndFor

For j In {0 : rows}
  For i In {0 : columns}
    n = 1 + i + 100 * j;
    corner = 1 + i * samples + 1000 * j;
    If (i > 0)
      Spline(n) = {corner - samples : corner};
    EndIf
    If (j > 0)
      Line(10000 + n) = {corner - 1000, corner};
    EndIf
    If (i > 0 && j > 0)
      Curve Loop(n) = {n - 100, 10000 + n, -n, -(9999 + n)};
      Plane Surface(n) = {n};
    EndIf
  EndFor
EndFor
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("fluid") = Surface{:};
Physical Curve("hill") = {2 : 1 + columns};
Physical Curve("top") = {2 + 100 * rows : 1 + columns + 100 * rows};
Physical Curve("left") = {10101 : 10001 + 100 * rows : 100};
Physical Curve("right") = {10101 + columns : 10001 + columns + 100 * rows : 100};
Mesh.ElementOrder = 3;
