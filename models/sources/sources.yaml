# Each repository on GitHub, and the checksum of the files taken from it. `copies` gives each file
# its name here; `files` go through the set's converter.
- set: floor/bmc
  repository: BMClab/BMC
  commit: fa66686132feea98ada3048cc83287d1cf60ba9d
  sha256: e0f9bbce66c1b5efd55bc9d8a783fff49aaaefad155819cef2c2eaacda6c18d9
  copies:
    GRFZjump.txt: data/GRFZjump.txt
    GRFZjump_m.txt: data/GRFZjump_m.txt
    GRFZjump_n.txt: data/GRFZjump_n.txt
    Gait.c3d: data/Gait.c3d
    jump1.txt: data/jump1.txt
    jump2.txt: data/jump2.txt
    kistler_fp_data.txt: data/kistler_fp_data.txt
    walk1.forces: data/walk1.forces
    walk2.forces: data/walk2.forces
- set: floor/cmj-acl
  repository: andrewlba/ACL_squat_jump
  commit: 6b525710185644a08c61951b806744760980241c
  sha256: 25e0ace5220cabc9f345c1226a55c2e016dba4347f40d4219c1a1816e5b5e693
  copies:
    BFR003_squat_jump.csv.gz: data/BFR003_squat_jump.csv
    BFR007_index.csv: project_starter/BFR007_index.csv
    BFR007_squat_jump.csv.gz: base/test_data/test.csv
    BFR010_squat_jump.csv.gz: data/BFR010_squat_jump.csv
    BFR011_squat_jump.csv.gz: data/BFR011_squat_jump.csv
    BFR012_squat_jump.csv.gz: data/BFR012_squat_jump.csv
    BFR013_squat_jump.csv.gz: data/BFR013_squat_jump.csv
    BFR014_squat_jump.csv.gz: data/BFR014_squat_jump.csv
- set: floor/cmj-hawkin
  repository: tabosch/CMJ_example
  commit: 38fb759631b673350f680993758bdf459a97fa79
  sha256: fb0efc779fe505373a248ff8ea2ed3e690e7439027104c280e8ba0b0fba02b56
  copies:
    trial1.csv: cmj_test/force_trace/trial1.csv
    trial2.csv: cmj_test/force_trace/trial2.csv
    trial3.csv: cmj_test/force_trace/trial3.csv
    trial4.csv: cmj_test/force_trace/trial4.csv
    trial5.csv: cmj_test/force_trace/trial5.csv
    trial6.csv: cmj_test/force_trace/trial6.csv
- set: floor/cmj-plateforce
  repository: DrAlexHarrison/plateforce
  commit: 04f43fbf3968ef7725e7398d13793b3a93fc8103
  sha256: 0e3e1fcfca4b0b15a97e49a0210605363b33d971568fe4ea5bf8f7da281884b4
  copies:
    reference_subject01.csv: crates/plateforce-conformance/fixtures/reference_subject01.csv
    subject01_trial1.force.txt: crates/plateforce-conformance/fixtures/subject01_trial1.force.txt
    subject01_trial1_interrupted.force.txt: crates/plateforce-conformance/damaged/subject01_trial1_interrupted.force.txt
    subject01_trial2.force.txt: crates/plateforce-conformance/fixtures/subject01_trial2.force.txt
    subject01_trial3.force.txt: crates/plateforce-conformance/fixtures/subject01_trial3.force.txt
    subject01_trial4.force.txt: crates/plateforce-conformance/fixtures/subject01_trial4.force.txt
    subject01_trial5.force.txt: crates/plateforce-conformance/fixtures/subject01_trial5.force.txt
    subject01_trial6.force.txt: crates/plateforce-conformance/fixtures/subject01_trial6.force.txt
- set: floor/jumps-ufsm
  repository: gidiel-machado/Vertical-Jumps-Fz-Automated-Analysis
  commit: c4c08f9220b661b96a5786605fd7e1873ce7ce8c
  sha256: cc70fdf2aee264503e17187a33245490d27fd68bdd8963994a2d0f62ee64e3e1
  copies:
    Dual-CMJ-Fz.txt: Fz-Jumps (test)/Dual-CMJ-Fz.txt
    Dual-DJ-Fz.txt: Fz-Jumps (test)/Dual-DJ-Fz.txt
    Dual-SJ-Fz.txt: Fz-Jumps (test)/Dual-SJ-Fz.txt
    Single-CMJ-Fz.txt: Fz-Jumps (test)/Single-CMJ-Fz.txt
    Single-DJ-Fz.txt: Fz-Jumps (test)/Single-DJ-Fz.txt
    Single-SJ-Fz.txt: Fz-Jumps (test)/Single-SJ-Fz.txt
- set: floor/opencap
  repository: keenon/nimblephysics
  commit: c405b056fc35068027e03e0c384e84e12870b475
  sha256: c1278d4b231b20b073a6be61e343dc62ece1ee56a65246bc48d665c973b240d8
  copies:
    raw_2000hz/DetectMarkerFlip_walking2_forces.mot.gz: data/osim/DetectMarkerFlip/walking2_forces.mot
    raw_2000hz/LaiArnoldSubject5_DJ1_forces.mot.gz: data/osim/DetectMarkerFlip/DJ1_forces.mot
    raw_2000hz/LaiArnoldSubject5_DJ2_forces.mot.gz: data/osim/LaiArnoldSubject5/DJ2_forces.mot
    raw_2000hz/LaiArnoldSubject6_walking1_forces.mot.gz: data/osim/LaiArnoldSubject6/walking1_forces.mot
    subject4_100hz/DJ1_grf.mot: data/grf/Subject4/ID/DJ1_grf.mot
    subject4_100hz/DJ2_grf.mot: data/grf/Subject4/ID/DJ2_grf.mot
    subject4_100hz/DJ3_grf.mot: data/grf/Subject4/ID/DJ3_grf.mot
    subject4_100hz/DJAsym1_grf.mot: data/grf/Subject4/ID/DJAsym1_grf.mot
    subject4_100hz/DJAsym2_grf.mot: data/grf/Subject4/ID/DJAsym2_grf.mot
    subject4_100hz/DJAsym3_grf.mot: data/grf/Subject4/ID/DJAsym3_grf.mot
    subject4_100hz/STS1_grf.mot: data/grf/Subject4/ID/STS1_grf.mot
    subject4_100hz/STSAsym1_grf.mot: data/grf/Subject4/ID/STSAsym1_grf.mot
    subject4_100hz/STSweakLegs1_grf.mot: data/grf/Subject4/ID/STSweakLegs1_grf.mot
    subject4_100hz/squats1_grf.mot: data/grf/Subject4/ID/squats1_grf.mot
    subject4_100hz/squatsAsym1_grf.mot: data/grf/Subject4/ID/squatsAsym1_grf.mot
    subject4_100hz/static1_grf.mot: data/grf/Subject4/ID/static1_grf.mot
    subject4_100hz/walking1_grf.mot: data/grf/Subject4/ID/walking1_grf.mot
    subject4_100hz/walking2_grf.mot: data/grf/Subject4/ID/walking2_grf.mot
    subject4_100hz/walking4_grf.mot: data/grf/Subject4/ID/walking4_grf.mot
    subject4_100hz/walkingTI1_grf.mot: data/grf/Subject4/ID/walkingTI1_grf.mot
    subject4_100hz/walkingTI2_grf.mot: data/grf/Subject4/ID/walkingTI2_grf.mot
    subject4_100hz/walkingTI3_grf.mot: data/grf/Subject4/ID/walkingTI3_grf.mot
    subject4_100hz/walkingTO1_grf.mot: data/grf/Subject4/ID/walkingTO1_grf.mot
    subject4_100hz/walkingTO2_grf.mot: data/grf/Subject4/ID/walkingTO2_grf.mot
    subject4_100hz/walkingTO3_grf.mot: data/grf/Subject4/ID/walkingTO3_grf.mot
    subject4_100hz/walkingTS1_grf.mot: data/grf/Subject4/ID/walkingTS1_grf.mot
    subject4_100hz/walkingTS2_grf.mot: data/grf/Subject4/ID/walkingTS2_grf.mot
    subject4_100hz/walkingTS3_grf.mot: data/grf/Subject4/ID/walkingTS3_grf.mot
- set: floor/labs/nimble
  repository: keenon/nimblephysics
  commit: c405b056fc35068027e03e0c384e84e12870b475
  sha256: b2e4d9012191540ec7eb1e70cd7df3a82df6b08caae94c0046acf17746fd65e9
  copies:
    circuit.mot.gz: data/grf/CarmagoTest/ID/levelground_ccw_fast_01_01_grf.mot
    run_2ms.mot.gz: data/osim/HamnerSubject04/subject04/trials/run200/grf.mot
    run_3ms.mot.gz: data/osim/HamnerSubject04/subject04/trials/run300/grf.mot
    run_4ms.mot.gz: data/osim/HamnerSubject04/subject04/trials/run400/grf.mot
    run_5ms.mot.gz: data/osim/HamnerSubject04/subject04/trials/run500/grf.mot
    treadmill.mot.gz: data/grf/CarmagoTest/ID/treadmill_01_01_grf.mot
    walk2.mot.gz: data/osim/Tiziana2019/grf.mot
    run_overground.csv.gz: data/c3d/JA1Gait35.c3d
    walk1.csv.gz: data/osim/P04_MarkerCrash/1.5mps_05.c3d
    slow_squat.mot.gz: data/osim/WeirdFormatTests/grf_Squat2.mot
    walk3.mot.gz: data/osim/WeirdFormatTests/grf.mot
    walk4.mot.gz: data/osim/WeirdFormatTests/grf_extra_line.mot
- set: floor/labs/rtosim
  repository: RealTimeBiomechanics/rtosim
  commit: e8831e4e4b0ce2d82ffcb35b58387a1d4693c36f
  sha256: 127b06cdbd2ab787d0fdc66b79866d6ea9a6d77d6251ff8027b18f14f798f625
  copies:
    treadmill.csv.gz: data/ViconNexus/walking_1.c3d
- set: floor/labs/opensim-moco
  repository: opensim-org/opensim-moco
  commit: 492c0d08eef1b267ac9875579968b72c0f6d0fe8
  sha256: 5e8e367ed565a0238db3a0ba26470b526cb3c02e84367c7c5a947e73d97a7a39
  copies:
    walk.mot.gz: Moco/Sandbox/sandboxMarkerTrackingContactWholeBody/loadedwalking_subject05_noload_free_trial03_grf.mot
- set: floor/labs/opensim-jam
  repository: clnsmith/opensim-jam
  commit: fb777056217ec60e8eb2eedc93fefa5a6e4885e0
  sha256: 77a4752d3cb341f9461ae618924fbf3d715be0130e063a0ca2534b9241271921
  copies:
    walk.mot.gz: models/lenhart2015/motion_data/overground_17_grf.mot
- set: floor/labs/opensim-pipeline
  repository: mitkof6/opensim_automated_pipeline
  commit: 7822e1520ceb4ce0943b613a58471b6614437b57
  sha256: 7df1c37d921b660797cac3502cbbdb103528bad8df7c86d589b8822d99a98f05
  copies:
    walk.csv.gz: simple/experimental_data/task.c3d
- set: floor/labs/omcs
  repository: CarmenEnsink/OMCS_GaitAnalysis
  commit: 1fd2663fe639e3ab8412dfe62bd0a076b3f95976
  sha256: a385739ea89724eef0a4d722ac89d63de5f7705e41223027c335a94e642d7bfc
  copies:
    walk.csv.gz: data/exampleOverground.c3d
- set: mocap/cmu
  repository: chrystianosaraujo/motion-viewer
  commit: 6d7ca60c300f123528be0fd0939cf7a584a13f65
  sha256: f328bbec0925f761bb3fe1f8bb0658f03475b46b8cb4586b856785ca2e034e15
  copies:
    01_01.bvh.gz: data/01/01_01.bvh
    02_01.bvh.gz: data/02/02_01.bvh
    02_02.bvh.gz: data/02/02_02.bvh
    02_04.bvh.gz: data/02/02_04.bvh
    02_06.bvh.gz: data/02/02_06.bvh
    02_10.bvh.gz: data/02/02_10.bvh
    05_01.bvh.gz: data/05/05_01.bvh
    06_01.bvh.gz: data/06/06_01.bvh
    07_01.bvh.gz: data/07/07_01.bvh
    07_04.bvh.gz: data/07/07_04.bvh
    08_01.bvh.gz: data/08/08_01.bvh
    08_04.bvh.gz: data/08/08_04.bvh
    09_12.bvh.gz: data/09/09_12.bvh
- set: mocap/cmu
  repository: zhfe99/aca
  commit: d93b5c8da12dc473987f6ac5b3d528258fe86a76
  sha256: 0f3deda76b61448a0df8f7b7aa1afd3831bd6d1e50d7b6bedefd88212f48f64b
  copies:
    86.asf: data/moc/86/86.asf
    86_09.amc.gz: data/moc/86/86_09.amc
- set: body/sisfall
  repository: Fall-Prevention-Team/sisfallData
  commit: 8352a0fe6c8c73e3d0af3619dc772cf8200b3e53
  sha256: 9d93665b1957a903a1973b5274df1beac5ed2ea185e7a8223e9db9914f6a1579
  files:
  - SA01/*_R0[1-4].txt
  - SA02/*_R0[1-4].txt
  - SA04/*_R0[1-4].txt
  - SA05/*_R0[1-4].txt
  - SA07/*_R0[1-4].txt
  - SA08/*_R0[1-4].txt
  - SA10/*_R0[1-4].txt
  - SA11/*_R0[1-4].txt
  - SA13/*_R0[1-4].txt
  - SA14/*_R0[1-4].txt
  - SA16/*_R0[1-4].txt
  - SA17/*_R0[1-4].txt
  - SA19/*_R0[1-4].txt
  - SA20/*_R0[1-4].txt
  - SA22/*_R0[1-4].txt
  - SA23/*_R0[1-4].txt
  - SE01/*_R0[1-4].txt
  - SE02/*_R0[1-4].txt
  - SE04/*_R0[1-4].txt
  - SE06/*_R0[1-4].txt
  - SE07/*_R0[1-4].txt
  - SE08/*_R0[1-4].txt
  - SE10/*_R0[1-4].txt
  - SE11/*_R0[1-4].txt
  - SE13/*_R0[1-4].txt
  - SE15/*_R0[1-4].txt
- set: body/casale
  repository: lakshaymehra/Activity-Recognition-from-Single-Chest-Mounted-Accelerometer
  commit: 92cb2844a2fcfbbdef7ed1a7f4679e847dd501e4
  sha256: f092b3214a2fc3774b2c2968bbe8a14a7b23f9184cc387c1e36f286591e7d075
  files:
  - '*/*/2.csv'
  - '*/*/3.csv'
  - '*/*/4.csv'
  - '*/*/11.csv'
  - '*/*/13.csv'
  - '*/*/15.csv'
- set: body/daphnet
  repository: Dadigno/ML-on-FOG-dataset
  commit: a756c166eb44a7e23de28e59c3f5d8184fccceee
  sha256: 9f8cad672a197aa898cc2656baf97c847e07824910da8c882215e49c54065e5b
  files:
  - dataset/S02R01.txt
  - dataset/S02R02.txt
  - dataset/S06R02.txt
- set: body/dsads
  repository: faris0007/Daily-and-Sports-Activity-Detection
  commit: a224f057b1c4f232c1c66e48df1311e6b5444b6b
  sha256: d396c7ad56020c5dea5b2b41a56a824f32d9b27b8712d61e334c400b2015ed66
  files:
  - data/a*/p[1357]/*.txt
- set: body/tug
  repository: GeoTecINIT/sp-sw-har-dataset
  commit: 1408d85a512a53861de7bc4729dee283fff2ea9d
  sha256: 9ceb2f55d7037221948580d1a2d499545ae00396b10862d51a8bda0c3ef8245d
  files:
  - DATA/s01/*_s[pw].csv
  - DATA/s03/*_s[pw].csv
  - DATA/s04/*_s[pw].csv
  - DATA/s06/*_s[pw].csv
  - DATA/s07/*_s[pw].csv
  - DATA/s09/*_s[pw].csv
  - DATA/s10/*_s[pw].csv
  - DATA/s12/*_s[pw].csv
  - DATA/s13/*_s[pw].csv
  - DATA/s15/*_s[pw].csv
  - DATA/s16/*_s[pw].csv
  - DATA/s18/*_s[pw].csv
  - DATA/s19/*_s[pw].csv
  - DATA/s21/*_s[pw].csv
  - DATA/s22/*_s[pw].csv
- set: glasses/classyglass
  repository: MU-Smart/ClassyGlass
  commit: f8335387629081013916768f5ebc6b8c26bc0ef9
  sha256: d2545ac1ddfe5dacee636ccf1754131c0c49900cddc805de4cc4487a4c96b4c5
  files:
  - Datasets/Dataset_1B/User1[346789]/*_Accelerometer_*.csv
  - Datasets/Dataset_1B/User1[346789]/*_Gyroscope_*.csv
