// Two slots with a strip between them, on a substrate in WR-28. Millimetres.
a = 7.112; b = 3.556; s = 0.254; slot = 0.3; strip = 0.5;
Mesh.MeshSizeMax = 0.9;

left = (a - s)/2;
x() = {0, left, left + s, a};
For i In {0:3}
  Point(1 + i) = {x(i), 0, 0};
  Point(5 + i) = {x(i), b, 0};
EndFor
y() = {(b - strip)/2 - slot, (b - strip)/2, (b + strip)/2, (b + strip)/2 + slot};
For i In {0:3}
  Point(9 + i) = {left, y(i), 0};
EndFor
For i In {1:3}
  Line(i) = {i, i + 1};         // floor
  Line(3 + i) = {4 + i, 5 + i}; // ceiling
EndFor
Line(7) = {1, 5}; Line(8) = {3, 7}; Line(9) = {4, 8};
// The substrate's left face, upward: fin, slot, strip, slot, fin.
Line(10) = {2, 9}; Line(11) = {9, 10}; Line(12) = {10, 11}; Line(13) = {11, 12}; Line(14) = {12, 6};
Curve Loop(1) = {1, 10:14, -4, -7};
Curve Loop(2) = {2, 8, -5, -14:-10};
Curve Loop(3) = {3, 9, -6, -8};
For i In {1:3}
  Plane Surface(i) = {i};
EndFor

Physical Curve("fins") = {10, 14};
Physical Curve("strip") = {12};
Physical Surface("air") = {1, 3};
Physical Surface("substrate") = {2};
