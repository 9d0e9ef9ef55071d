// The upper left quarter of a guide with central fins, as in Hoefer's report (table 3). Millimetres.
a = 20; b = 10; gap = 2.5;
size = 2; // coarse: finfem refines toward the fin's edge itself

Point(1) = {0, b/2, 0, size};
Point(2) = {a/2, b/2, 0, size};
Point(3) = {a/2, (b + gap)/2, 0, size};
Point(4) = {a/2, b, 0, size};
Point(5) = {0, b, 0, size};
For i In {1:5}
  Line(i) = {i, i % 5 + 1};
EndFor
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

Physical Curve("slot") = {2};
Physical Curve("fin") = {3};
Physical Surface("air") = {1};
