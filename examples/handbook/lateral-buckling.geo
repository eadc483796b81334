// Half the length of an I-beam along x. Its height is measured between the middles of the flanges.
SetFactory("OpenCASCADE");
DefineConstant[ length = 2000, height = 100, width = 50, web = 4, flange = 6 ];
Box(1) = {0, -width / 2, -(height + flange) / 2, length / 2, width, height + flange};
Box(2) = {0, web / 2, -(height - flange) / 2, length, width, height - flange};
Box(3) = {0, -web / 2, -(height - flange) / 2, length, -width, height - flange};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2, 3}; Delete; }
