// An eighth of a strip with a central hole: x along the strip, y across it.
SetFactory("OpenCASCADE");
DefineConstant[ width = 20, thickness = 1, diameter = 8 ];

Box(1) = {0, 0, 0, 1.5 * width, width / 2, thickness / 2};
Cylinder(2) = {0, 0, -1, 0, 0, thickness + 2, diameter / 2};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
