// The upper half of a finline with its fin centred in the substrate, as in Hoefer's report (table 5).
// Millimetres.
SetFactory("OpenCASCADE");
a = 20; b = 10; gap = 2.5; s = 2.5;
Mesh.MeshSizeMax = 2;

Rectangle(1) = {0, b/2, 0, (a - s)/2, b/2};
Rectangle(2) = {(a - s)/2, b/2, 0, s, b/2};
Rectangle(3) = {(a + s)/2, b/2, 0, (a - s)/2, b/2};
Point(101) = {a/2, (b + gap)/2, 0};
Point(102) = {a/2, b, 0};
Line(101) = {101, 102};
// Joins the three surfaces, and makes the fin an edge of the triangles.
BooleanFragments{ Surface{1:3}; Curve{101}; Delete; }{}

e = 1e-3;
Physical Curve("fin") = Curve In BoundingBox{a/2 - e, 0, -e, a/2 + e, b + e, e};
Physical Surface("air") = {1, 3};
Physical Surface("substrate") = {2};
