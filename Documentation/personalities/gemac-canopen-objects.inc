.. csv-table:: PDOs at factory settings
   :header: Object, PDO, COB-ID, Type, Event timer (ms), Mapping

   1800, TPDO1, $NODEID+0x180, 1, 0, 3102:1 3102:2 3102:3
   1801, TPDO2, $NODEID+0x280, 1, 0, 3103:1 3103:2 3103:3
   1802, TPDO3, $NODEID+0x80000380, 1, 0,
   1803, TPDO4, $NODEID+0x80000480, 1, 0,

.. csv-table:: Objects; any further PDO has the same ones as the first
   :header: Object, Name, Type, Access, Default, Unit

   1000, Device type, U32, const, 0x0000019A,
   1001, Error register, U8, ro, ,
   1002, Manufacturer status register, U32, ro, ,
   1003:0, Pre-defined error field, U8, rw, 0,
   1003:1-5, Error, U32, ro, ,
   1005, COB-ID SYNC, U32, rw, 0x00000080,
   1008, Manufacturer device name, text, const, IB6MZ360-O,
   100A, Manufacturer software version, text, const, V01.00,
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
   1014, COB-ID EMCY, U32, ro, $NODEID+0x80,
   1015, Inhibit time EMCY, U16, rw saved, 0, 0.1 ms
   1017, Producer heartbeat time, U16, rw saved, 0, 1 ms
   1018:0, Identity object, U8, ro, 4,
   1018:1, Vendor-ID, U32, ro, 0x00000159,
   1018:2, Product code, U32, ro, 0x00006603,
   1018:3, Revision number, U32, ro, 0x0000001E,
   1018:4, Serial number, U32, ro, ,
   1200:0, SDO server parameter, U8, ro, 2,
   1200:1, COB-ID client to server, U32, ro, $NODEID+0x600,
   1200:2, COB-ID server to client, U32, ro, $NODEID+0x580,
   1800:0, TPDO1 communication parameter, U8, ro, 5,
   1800:1, COB-ID, U32, rw saved, $NODEID+0x180,
   1800:2, Transmission type, U8, rw saved, 1,
   1800:3, Inhibit time, U16, rw saved, 0, 0.1 ms
   1800:4, Compatibility entry, U8, rw saved, 0,
   1800:5, Event timer, U16, rw saved, 0, 1 ms
   1A00:0, TPDO1 mapping parameter, U8, rw saved, 3,
   1A00:1, Mapped object 1, U32, rw saved, 0x31020110,
   1A00:2, Mapped object 2, U32, rw saved, 0x31020210,
   1A00:3, Mapped object 3, U32, rw saved, 0x31020310,
   1A00:4-8, Mapped object, U32, rw saved, 0,
   1F51:0, Program control, U8, ro, 1,
   1F51:1, Firmware, U8, rw, 1,
   2002, Automatic bus-off recovery, BOOL, rw saved, 0,
   3000:0, Low-pass filter, U8, ro, 2,
   3000:1, Filter type, U16, rw saved, 2,
   3000:2, Cut-off frequency, U16, rw saved, 5000, 0.001 Hz
   3102:0, Acceleration, U8, ro, 6,
   3102:1, Acceleration X, I16, ro PDO, , 0.000244141 g
   3102:2, Acceleration Y, I16, ro PDO, , 0.000244141 g
   3102:3, Acceleration Z, I16, ro PDO, , 0.000244141 g
   3102:4, Unfiltered acceleration X, I16, ro PDO, , 0.000244141 g
   3102:5, Unfiltered acceleration Y, I16, ro PDO, , 0.000244141 g
   3102:6, Unfiltered acceleration Z, I16, ro PDO, , 0.000244141 g
   3103:0, Angular rate, U8, ro, 3,
   3103:1, Angular rate X, I16, ro PDO, , 0.00875 deg/s
   3103:2, Angular rate Y, I16, ro PDO, , 0.00875 deg/s
   3103:3, Angular rate Z, I16, ro PDO, , 0.00875 deg/s
   6511, Device temperature, I8, ro PDO, , 1 degC
