// A quarter of an I-beam along x. Its height is measured between the middles of the flanges.
SetFactory("OpenCASCADE");
DefineConstant[ length = 1000, height = 100, width = 50, web = 4, flange = 6 ];
Box(1) = {0, 0, 0, length, width / 2, (height + flange) / 2};
Box(2) = {0, web / 2, 0, length, width, (height - flange) / 2};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }
