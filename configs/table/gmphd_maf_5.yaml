# GMPHD_MAF, table V: KITTI-MOTS's validation set.
title: "GMPHD_MAF, table V: KITTI-MOTS's validation set"
note: For the paper's rows on RRC's and PointTrack's masks, give data.kitti_masks=<their folder> rows=maskrcnn.
columns: [sMOTSA, MOTSP, IDSW]

common:
  paper: gmphd_maf_kitti
  source: ${data.kitti}
  sequences: ["0002", "0006", "0007", "0008", "0010", "0013", "0014", "0016", "0018"]

rows:
  trackrcnn:
    detections: ${data.kitti_trackrcnn}
    published: {car: [76.9, 87.1, 68], pedestrian: [48.8, 76.4, 41]}
  maskrcnn:
    detections: ${data.kitti_masks}
    published: {car: [82.0, 90.3, 59], pedestrian: [59.9, 82.8, 49]}
