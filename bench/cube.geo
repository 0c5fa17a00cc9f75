// A unit cube on the ground y = 0, as triangles for an STL file.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, -0.5, 1, 1, 1};
