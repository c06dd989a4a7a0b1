.. csv-table:: PDOs at factory settings
   :header: Object, PDO, COB-ID, Type, Event timer (ms), Mapping

   1800, TPDO1, $NODEID+0x40000180, 255, 20, 3000:1 3000:2 3000:3 3000:4

.. csv-table:: Objects; any further PDO has the same ones as the first
   :header: Object, Name, Type, Access, Default, Unit

   1000, Device type, U32, ro, 0x0004019A,
   1001, Error register, U8, ro, ,
   1002, Manufacturer status register, U32, ro, ,
   1003:0, Pre-defined error field, U8, rw, 0,
   1003:1-8, Error, U32, ro, ,
   1005, COB-ID SYNC, U32, rw saved, 0x00000080,
   1008, Manufacturer device name, text, const, Acceleration Sensor RAM900S,
   1009, Manufacturer hardware version, text, const, 1.00,
   100A, Manufacturer software version, text, const, 1.00,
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
   1016:0, Consumer heartbeat time, U8, ro, 1,
   1016:1, Consumer 1, U32, rw saved, 0,
   1017, Producer heartbeat time, U16, rw saved, 0, 1 ms
   1018:0, Identity object, U8, ro, 4,
   1018:1, Vendor-ID, U32, ro, 0x000000EC,
   1018:2, Product code, U32, ro, 0x00000050,
   1018:3, Revision number, U32, ro, 0x04040121,
   1018:4, Serial number, U32, ro, ,
   1800:0, TPDO1 communication parameter, U8, ro, 5,
   1800:1, COB-ID, U32, ro, $NODEID+0x40000180,
   1800:2, Transmission type, U8, rw saved, 255,
   1800:5, Event timer, U16, rw saved, 20, 1 ms
   1A00:0, TPDO1 mapping parameter, U8, ro, 4,
   1A00:1, Mapped object 1, U32, ro, 0x30000110,
   1A00:2, Mapped object 2, U32, ro, 0x30000210,
   1A00:3, Mapped object 3, U32, ro, 0x30000310,
   1A00:4, Mapped object 4, U32, ro, 0x30000410,
   1F80, NMT startup, U32, rw saved, 0,
   2100, Baud rate, U8, rw saved, 2,
   2101, Node ID, U8, rw saved, 1,
   3000:0, Filterband outputs, U8, ro, 4,
   3000:1, Filterband 1 X, I16, ro PDO, , 0.001 g
   3000:2, Filterband 2 Y, I16, ro PDO, , 0.001 g
   3000:3, Filterband 3 XY, I16, ro PDO, , 0.001 g
   3000:4, Filterband 4 XY, I16, ro PDO, , 0.001 g
   6000, Resolution, U16, rw saved, 1000, 1e-06 g
