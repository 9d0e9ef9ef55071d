// A strip of no thickness on a substrate, in a closed box. Millimetres.
a = 6.35; b = 3.175; h = 0.635; w = 0.6;
Mesh.MeshSizeMax = 0.8;

x() = {0, a, a, (a + w)/2, (a - w)/2, 0, a, 0};
y() = {0, 0, h, h,         h,         h, b, b};
For i In {0:7}
  Point(1 + i) = {x(i), y(i), 0};
EndFor
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {3, 7}; Line(8) = {7, 8}; Line(9) = {8, 6};
Curve Loop(1) = {1:6};
Curve Loop(2) = {7:9, -5:-3};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Curve("strip") = {4};
Physical Surface("substrate") = {1};
Physical Surface("air") = {2};
