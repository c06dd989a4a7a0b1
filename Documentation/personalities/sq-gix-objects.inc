.. csv-table:: PDOs at factory settings
   :header: Object, PDO, COB-ID, Type, Event timer (ms), Mapping

   1400, RPDO1, $NODEID+0x200, 255, 1500, 3110:1 3110:3 3110:2
   1401, RPDO2, $NODEID+0x80000300, 255, 500,
   1402, RPDO3, $NODEID+0x80000400, 255, 500,
   1403, RPDO4, $NODEID+0x80000500, 255, 500,
   1800, TPDO1, $NODEID+0x40000180, 255, 100, 6010:0 6020:0 4005:0 6511:0
   1801, TPDO2, $NODEID+0x40000280, 255, 100, 4000:1 4000:2 4000:3
   1802, TPDO3, $NODEID+0x40000380, 255, 100, 4001:1 4001:2 4001:3
   1803, TPDO4, $NODEID+0xC0000480, 255, 0,

.. csv-table:: Objects; any further PDO has the same ones as the first
   :header: Object, Name, Type, Access, Default, Unit

   1000, Device type, U32, ro, 0x0002019A,
   1001, Error register, U8, ro PDO, ,
   1005, COB-ID SYNC, U32, rw saved, 0x00000080,
   1010:0, Store parameters, U8, ro, 1,
   1010:1, Save all parameters, U32, rw, 1,
   1011:0, Restore default parameters, U8, ro, 1,
   1011:1, Restore all parameters, U32, rw, 1,
   1014, COB-ID EMCY, U32, rw saved, $NODEID+0x80,
   1017, Producer heartbeat time, U16, rw saved, 0, 1 ms
   1018:0, Identity object, U8, ro, 4,
   1018:1, Vendor-ID, U32, ro, 0x00005351,
   1018:2, Product code, U32, ro, 0x00000866,
   1018:3, Revision number, U32, ro, 0x26876F22,
   1018:4, Serial number, U32, ro, ,
   1019, Synchronous counter overflow value, U8, rw saved, 0,
   1029:0, Error behaviour, U8, ro, 1,
   1029:1, Communication error, U8, rw saved, 0,
   1200:0, SDO server parameter, U8, ro, 2,
   1200:1, COB-ID client to server, U32, ro, $NODEID+0x600,
   1200:2, COB-ID server to client, U32, ro, $NODEID+0x580,
   1400:0, RPDO1 communication parameter, U8, ro, 5,
   1400:1, COB-ID, U32, rw saved, $NODEID+0x200,
   1400:2, Transmission type, U8, rw saved, 255,
   1400:3, Inhibit time, U16, ro, 0, 0.1 ms
   1400:4, Compatibility entry, U8, ro, 0,
   1400:5, Event timer, U16, rw saved, 1500, 1 ms
   1600:0, RPDO1 mapping parameter, U8, rw saved, 3,
   1600:1, Mapped object 1, U32, rw saved, 0x31100110,
   1600:2, Mapped object 2, U32, rw saved, 0x31100310,
   1600:3, Mapped object 3, U32, rw saved, 0x31100210,
   1600:4-8, Mapped object, U32, rw saved, 0,
   1800:0, TPDO1 communication parameter, U8, ro, 6,
   1800:1, COB-ID, U32, rw saved, $NODEID+0x40000180,
   1800:2, Transmission type, U8, rw saved, 255,
   1800:3, Inhibit time, U16, rw saved, 0, 0.1 ms
   1800:4, Compatibility entry, U8, rw, 0,
   1800:5, Event timer, U16, rw saved, 100, 1 ms
   1800:6, SYNC start value, U8, rw saved, 0,
   1A00:0, TPDO1 mapping parameter, U8, rw saved, 4,
   1A00:1, Mapped object 1, U32, rw saved, 0x60100010,
   1A00:2, Mapped object 2, U32, rw saved, 0x60200010,
   1A00:3, Mapped object 3, U32, rw saved, 0x40050010,
   1A00:4, Mapped object 4, U32, rw saved, 0x65110008,
   1A00:5-8, Mapped object, U32, rw saved, 0,
   1F80, NMT startup, U32, rw saved, 8,
   2100, Baud rate, U8, rw saved, 3,
   2101, Node ID, U8, rw saved, 17,
   2102, Enable terminator, U8, rw saved, 0,
   2110, Reset device, U32, rw, 1,
   3000, Orientation, U8, rw saved, 20,
   3010, Speed resolution, U32, rw saved, 100, 1e-09 m/s
   3101:0, Speed input 32, U8, ro, 4,
   3101:1-4, Speed, I32, rw PDO, 0, 1e-07 m/s
   3102:0, Speed input 16, U8, ro, 4,
   3102:1-4, Speed, I16, rw PDO, 0, 1e-07 m/s
   3110:0, Heading, U8, ro, 3,
   3110:1, Heading input, U16, rw PDO, 0, 0.01 deg
   3110:2, Heading age, U16, rw PDO, 0, 1 ms
   3110:3, Heading standard deviation, U16, rw PDO, 0, 0.01 deg
   3210, Motion hold, U8, rw PDO, 0,
   3211, Yaw reset, U8, rw PDO, 0,
   3212, Gyro bias trim, U8, rw PDO, 0,
   3402:0, ADC firmware calibration, U8, const, 3,
   3402:1, Calibrated firmware, U32, rw saved, 0x00000866,
   3402:2, Calibrated version, U32, rw saved, 0x26876F22,
   3402:3, Calibration status, U8, ro, ,
   4000:0, Acceleration, U8, const, 3,
   4000:1, Acceleration X, I16, ro PDO, , 0.001 g
   4000:2, Acceleration Y, I16, ro PDO, , 0.001 g
   4000:3, Acceleration Z, I16, ro PDO, , 0.001 g
   4001:0, Gyro, U8, const, 3,
   4001:1, Gyro X, I16, ro PDO, , 0.1 deg/s
   4001:2, Gyro Y, I16, ro PDO, , 0.1 deg/s
   4001:3, Gyro Z, I16, ro PDO, , 0.1 deg/s
   4002, Elevation rate, I16, ro PDO, , 0.1 deg/s
   4003, Roll rate, I16, ro PDO, , 0.1 deg/s
   4005, Yaw, U16, ro PDO, , 0.01 deg
   4006, Yaw 32, U32, ro PDO, , 0.01 deg
   4007:0, Quaternion, U8, const, 4,
   4007:1, Quaternion X, I16, ro PDO, , 0.0001
   4007:2, Quaternion Y, I16, ro PDO, , 0.0001
   4007:3, Quaternion Z, I16, ro PDO, , 0.0001
   4007:4, Quaternion W, I16, ro PDO, , 0.0001
   4008, Measurement status, U8, ro PDO, ,
   4013, Fault register, U32, ro PDO, ,
   6000, Resolution, U16, rw saved, 10, 0.001 deg
   6010, Elevation, I16, ro PDO, , 0.01 deg
   6011, Elevation parameter, U8, const, 0,
   6020, Roll, I16, ro PDO, , 0.01 deg
   6021, Roll parameter, U8, const, 0,
   6110, Elevation 32, I32, ro PDO, , 0.01 deg
   6120, Roll 32, I32, ro PDO, , 0.01 deg
   6511, Device temperature, I8, ro PDO, , 1 degC
