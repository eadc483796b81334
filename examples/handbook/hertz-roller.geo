// A slice of a quarter of a roller that rests on y = 0.
SetFactory("OpenCASCADE");
DefineConstant[ radius = 10, slice = 0.5 ];
Cylinder(1) = {0, radius, 0, 0, 0, slice, radius};
Box(2) = {0, -1, -1, 2 * radius, radius + 1, slice + 2};
BooleanIntersection{ Volume{1}; Delete; }{ Volume{2}; Delete; }
