.. csv-table:: PDOs at factory settings
   :header: Object, PDO, COB-ID, Type, Event timer (ms), Mapping

   1400, RPDO1, $NODEID+0x200, 255, 0, 5100:1
   1401, RPDO2, $NODEID+0x300, 255, 0, 5101:1 5101:3 5101:2
   1402, RPDO3, $NODEID+0x80000400, 255, 0,
   1403, RPDO4, $NODEID+0x80000500, 255, 0,
   1800, TPDO1, $NODEID+0x180, 1, 0, 6010:0 6020:0
   1801, TPDO2, $NODEID+0x280, 1, 0, 5000:1 5000:2 5000:3 6511:0 5005:0
   1802, TPDO3, $NODEID+0x380, 1, 0, 5001:1 5001:2 5001:3 5004:0
   1803, TPDO4, $NODEID+0x480, 1, 0, 5002:1 5002:2 5002:3 5002:4

.. csv-table:: Objects; any further PDO has the same ones as the first
   :header: Object, Name, Type, Access, Default, Unit

   0002, Dummy I8, I8, const PDO, 8,
   0003, Dummy I16, I16, const PDO, 16,
   0004, Dummy I32, I32, const PDO, 32,
   0005, Dummy U8, U8, const PDO, 8,
   0006, Dummy U16, U16, const PDO, 16,
   0007, Dummy U32, U32, const PDO, 0x00000020,
   1000, Device type, U32, ro, 0x0004019A,
   1001, Error register, U8, ro PDO, ,
   1002, Manufacturer status register, U32, ro PDO, ,
   1003:0, Pre-defined error field, U8, rw, 0,
   1003:1-8, Error, U32, ro, ,
   1005, COB-ID SYNC, U32, rw saved, 0x00000080,
   1006, Communication cycle period, U32, rw saved, 0, 1 us
   1008, Manufacturer device name, text, const, Plumbline CiA 410,
   100A, Manufacturer software version, text, const, 0.1.0,
   100C, Guard time, U16, rw saved, 0, 1 ms
   100D, Life time factor, U8, rw saved, 0,
   1010:0, Store parameters, U8, ro, 4,
   1010:1, Save all parameters, U32, rw, 1,
   1010:2, Save communication parameters, U32, rw, 1,
   1010:3, Save application parameters, U32, rw, 1,
   1010:4, Save manufacturer parameters, U32, rw, 1,
   1011:0, Restore default parameters, U8, ro, 4,
   1011:1, Restore all parameters, U32, rw, 1,
   1011:2, Restore communication parameters, U32, rw, 1,
   1011:3, Restore application parameters, U32, rw, 1,
   1011:4, Restore manufacturer parameters, U32, rw, 1,
   1014, COB-ID EMCY, U32, rw saved, $NODEID+0x80,
   1015, Inhibit time EMCY, U16, rw saved, 0, 0.1 ms
   1016:0, Consumer heartbeat time, U8, ro, 4,
   1016:1-4, Consumer, U32, rw saved, 0,
   1017, Producer heartbeat time, U16, rw saved, 0, 1 ms
   1018:0, Identity object, U8, ro, 4,
   1018:1, Vendor-ID, U32, ro, 0,
   1018:2, Product code, U32, ro, 0x504C0410,
   1018:3, Revision number, U32, ro, 0x00010000,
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
   1400:5, Event timer, U16, rw saved, 0, 1 ms
   1600:0, RPDO1 mapping parameter, U8, rw saved, 1,
   1600:1, Mapped object 1, U32, rw saved, 0x51000110,
   1600:2-8, Mapped object, U32, rw saved, 0,
   1800:0, TPDO1 communication parameter, U8, ro, 6,
   1800:1, COB-ID, U32, rw saved, $NODEID+0x180,
   1800:2, Transmission type, U8, rw saved, 1,
   1800:3, Inhibit time, U16, rw saved, 0, 0.1 ms
   1800:5, Event timer, U16, rw saved, 0, 1 ms
   1800:6, SYNC start value, U8, rw saved, 0,
   1A00:0, TPDO1 mapping parameter, U8, rw saved, 2,
   1A00:1, Mapped object 1, U32, rw saved, 0x60100010,
   1A00:2, Mapped object 2, U32, rw saved, 0x60200010,
   1A00:3-8, Mapped object, U32, rw saved, 0,
   1F80, NMT startup, U32, rw saved, 0,
   2000, Plumbline signature, U32, const, 0x424D4C50,
   2002, Automatic bus-off recovery, U8, rw saved, 1,
   2102, Enable terminator, U8, rw saved, 0,
   3000, Orientation, U8, rw saved, 20,
   3001, Angle definition, U8, rw saved, 0,
   5000:0, Acceleration, U8, const, 3,
   5000:1, Acceleration X, I16, ro PDO, , 0.001 g
   5000:2, Acceleration Y, I16, ro PDO, , 0.001 g
   5000:3, Acceleration Z, I16, ro PDO, , 0.001 g
   5001:0, Angular rate, U8, const, 3,
   5001:1, Angular rate X, I16, ro PDO, , 0.02 deg/s
   5001:2, Angular rate Y, I16, ro PDO, , 0.02 deg/s
   5001:3, Angular rate Z, I16, ro PDO, , 0.02 deg/s
   5002:0, Quaternion, U8, const, 4,
   5002:1, Quaternion X, I16, ro PDO, , 3.05185e-05
   5002:2, Quaternion Y, I16, ro PDO, , 3.05185e-05
   5002:3, Quaternion Z, I16, ro PDO, , 3.05185e-05
   5002:4, Quaternion W, I16, ro PDO, , 3.05185e-05
   5003, Yaw, U16, ro PDO, , 0.01 deg
   5004, Tilt sigma, U16, ro PDO, , 0.001 deg
   5005, Measurement status, U8, ro PDO, ,
   5100:0, Speed input, U8, ro, 4,
   5100:1-4, Speed, I16, rw PDO, 0, 0.01 m/s
   5101:0, Heading, U8, ro, 3,
   5101:1, Heading input, U16, rw PDO, 0, 0.01 deg
   5101:2, Heading age, U16, rw PDO, 0, 1 ms
   5101:3, Heading standard deviation, U16, rw PDO, 0, 0.01 deg
   5110, Motion hold, U8, rw PDO, 0,
   5111, Yaw reset, U8, rw PDO, 0,
   5112, Gyro bias trim, U8, rw PDO, 0,
   6000, Resolution, U16, rw saved, 10, 0.001 deg
   6010, Slope long16, I16, ro PDO, , 0.01 deg
   6011, Slope long16 operating parameter, U8, rw saved, 0,
   6012, Slope long16 preset, I16, rw saved, 0, 0.01 deg
   6013, Slope long16 offset, I16, rw saved, 0, 0.01 deg
   6014, Slope long16 differential offset, I16, rw saved, 0, 0.01 deg
   6020, Slope lateral16, I16, ro PDO, , 0.01 deg
   6021, Slope lateral16 operating parameter, U8, rw saved, 0,
   6022, Slope lateral16 preset, I16, rw saved, 0, 0.01 deg
   6023, Slope lateral16 offset, I16, rw saved, 0, 0.01 deg
   6024, Slope lateral16 differential offset, I16, rw saved, 0, 0.01 deg
   6110, Slope long32, I32, ro PDO, , 0.01 deg
   6111, Slope long32 operating parameter, U8, rw saved, 0,
   6112, Slope long32 preset, I32, rw saved, 0, 0.01 deg
   6113, Slope long32 offset, I32, rw saved, 0, 0.01 deg
   6114, Slope long32 differential offset, I32, rw saved, 0, 0.01 deg
   6120, Slope lateral32, I32, ro PDO, , 0.01 deg
   6121, Slope lateral32 operating parameter, U8, rw saved, 0,
   6122, Slope lateral32 preset, I32, rw saved, 0, 0.01 deg
   6123, Slope lateral32 offset, I32, rw saved, 0, 0.01 deg
   6124, Slope lateral32 differential offset, I32, rw saved, 0, 0.01 deg
   6511, Device temperature, I8, ro PDO, , 1 degC
