// An eighth of a ball that rests on z = 0.
SetFactory("OpenCASCADE");
DefineConstant[ radius = 10 ];
Sphere(1) = {0, 0, radius, radius};
Box(2) = {0, 0, -1, 2 * radius, 2 * radius, radius + 1};
BooleanIntersection{ Volume{1}; Delete; }{ Volume{2}; Delete; }
