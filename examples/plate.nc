%
(Cover plate, 120 x 80 mm, for the portal preset: a drilling cycle and a compensated contour)
(Work zero is the plate's lower left corner, on its top face)
G21 G90 G17 G94 G54 G40 G80
#<depth> = -6
#<cutter> = 8

(Four holes, pecked)
M3 S6000
G0 Z10
G98 G83 X15 Y15 Z[#<depth> - 2] R2 Q3 F600
X105
Y65
X15
G80

(Outline, climb milling)
G0 X-20 Y20
Z2
G1 Z#<depth> F600
G41.1 D#<cutter>
G1 X0 Y40 F3000
Y70
G2 X10 Y80 R10
G1 X120
Y0
X10
G2 X0 Y10 R10
G1 Y45
G40
G1 X-20
G0 Z10
M5
M30
%
