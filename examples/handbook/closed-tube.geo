// A quarter of a square tube along x, whose side is measured in the middle of its wall.
SetFactory("OpenCASCADE");
DefineConstant[ length = 400, side = 40, wall = 2 ];
Box(1) = {0, 0, 0, length, (side + wall) / 2, (side + wall) / 2};
Box(2) = {0, 0, 0, length, (side - wall) / 2, (side - wall) / 2};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }
