// Half the width of a leaf that lies on a shorter one.
SetFactory("OpenCASCADE");
DefineConstant[ length = 60, helper = 40, thickness = 2, width = 8 ];
Box(1) = {0, 0, 0, length, thickness, width / 2};
Box(2) = {0, -thickness, 0, helper, thickness, width / 2};
BooleanFragments{ Volume{1, 2}; Delete; }{}
Physical Volume("upper") = {1};
Physical Volume("lower") = {2};
