// An eighth of a hub on a solid shaft, which stands out by one diameter at each end.
SetFactory("OpenCASCADE");
DefineConstant[ shaft = 20, outer = 40, width = 20 ];
Cylinder(1) = {0, 0, 0, 0, 0, width / 2, outer / 2, Pi / 2};
Cylinder(2) = {0, 0, 0, 0, 0, width / 2 + shaft, shaft / 2, Pi / 2};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; };
BooleanFragments{ Volume{2, 3}; Delete; }{}
Physical Volume("spindle") = {2};
Physical Volume("hub") = {3};
