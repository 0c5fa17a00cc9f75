// A car's side mirror in millimetres, on the plane z = 0: half a cylinder under a quarter of a sphere.
// It stands in for your CAD program, and saves mirror.step.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 200, 100};
Sphere(2) = {0, 0, 200, 100};
Box(3) = {0, -200, -100, 200, 400, 500};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanDifference(5) = {Volume{4}; Delete;}{Volume{3}; Delete;};
Save "mirror.step";
