// A unilateral finline in a circular guide. Millimetres.
SetFactory("OpenCASCADE");
radius = 3; s = 0.254; gap = 0.5;
Mesh.MeshSizeMax = 1;
Mesh.ElementOrder = 2; // at first order the wall would be a polygon

Disk(1) = {0, 0, 0, radius};
Rectangle(2) = {0, -2*radius, 0, s, 4*radius};
BooleanIntersection(3) = { Surface{1}; }{ Surface{2}; Delete; };
Point(101) = {0, -gap/2, 0};
Point(102) = {0, gap/2, 0};
BooleanFragments{ Surface{1, 3}; Point{101, 102}; Delete; }{}

e = 1e-3;
upper() = Curve In BoundingBox{-e, gap/2 - e, -e, e, radius + e, e};
lower() = Curve In BoundingBox{-e, -radius - e, -e, e, -gap/2 + e, e};
slab() = Surface In BoundingBox{-e, -radius - e, -e, s + e, radius + e, e};
air() = Surface{:};
air() -= slab();
Physical Curve("fins") = {upper(), lower()};
Physical Surface("substrate") = slab();
Physical Surface("air") = air();
