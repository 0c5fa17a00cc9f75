// A sphere of unit diameter, as triangles for an STL file.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 0.5};
Mesh.MeshSizeMax = 0.02;
Mesh.Binary = 1;
