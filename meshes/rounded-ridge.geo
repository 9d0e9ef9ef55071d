// WR-90 with one ridge whose corners are rounded. Millimetres.
a = 22.86; b = 10.16; width = 5; gap = 3; r = 1;
Mesh.MeshSizeMax = 3;
Mesh.ElementOrder = 2;

x0 = (a - width)/2; x1 = (a + width)/2; top = b - gap;
x() = {0, x0, x0,      x0 + r, x1 - r, x1,      x1, a, a, 0, x0 + r,  x1 - r};
y() = {0, 0,  top - r, top,    top,    top - r, 0,  0, b, b, top - r, top - r};
For i In {0:11}
  Point(1 + i) = {x(i), y(i), 0};
EndFor
Line(1) = {1, 2}; Line(2) = {2, 3}; Circle(3) = {3, 11, 4}; Line(4) = {4, 5}; Circle(5) = {5, 12, 6};
Line(6) = {6, 7}; Line(7) = {7, 8}; Line(8) = {8, 9}; Line(9) = {9, 10}; Line(10) = {10, 1};
Curve Loop(1) = {1:10};
Plane Surface(1) = {1};
Transfinite Curve{3, 5} = 4; // three edges on each rounded corner

Physical Surface("air") = {1};
