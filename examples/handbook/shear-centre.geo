// The upper half of a channel along x. Its sizes are those of the wall's middle, which is at y = 0 in the web.
SetFactory("OpenCASCADE");
DefineConstant[ length = 1600, height = 80, width = 40, wall = 3 ];
Box(1) = {0, -wall / 2, 0, length, width + wall / 2, (height + wall) / 2};
Box(2) = {0, wall / 2, 0, length, width, (height - wall) / 2};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }
