# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/imu/plumbline,can-sensor.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Inclinometer or IMU on a CAN bus

maintainers:
  - Plumbline maintainers <maintainers@plumbline.example>

description:
  A sensor that speaks CANopen, SAE J1939 or a maker's own protocol, or that
  only broadcasts signals. Most can be asked what they are, so the compatible
  names only the protocol, and the model is a property. CAN controllers
  have no child nodes, so the sensor's node stands outside any bus and names its
  controller by phandle.

properties:
  compatible:
    enum:
      - plumbline,canopen-sensor
      - plumbline,gemac-sensor
      - plumbline,j1939-sensor
      - plumbline,signals-sensor

  plumbline,can-controller:
    $ref: /schemas/types.yaml#/definitions/phandle
    description: The controller of the bus that the sensor is on.

  plumbline,address:
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 0x1fffffff
    description:
      The CANopen node ID, the J1939 source address, or the identifier on which
      a sensor takes requests.

  model:
    description:
      The model to expect, such as sq-gix, for a sensor that may be silent at
      first or that must not be asked.

  label:
    description: The sensor's place on the machine. The default is the node's name.

  mount-matrix: true

  plumbline,passive:
    type: boolean
    description: Another master owns the bus, and no frame may be sent.

  plumbline,mode:
    $ref: /schemas/types.yaml#/definitions/string
    enum: [auto, cyclic, sync, polled]
    default: auto
    description: What makes the sensor send.

  plumbline,sampling-millihertz:
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    description: The sample rate to set.

  plumbline,low-pass-millihertz:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The cut-off to set for acceleration; 0 turns the filter off.

  plumbline,window-us:
    description: The longest time from the first frame of a sample to its last.

  plumbline,timeout-ms:
    description: The age at which a value is stale.

  plumbline,stuck-ms:
    description:
      The values are stale once none but the temperature has changed for this
      long. Only for a sensor whose noise shows in its values at rest.
    maximum: 3600000

  plumbline,invert:
    $ref: /schemas/types.yaml#/definitions/string-array
    minItems: 1
    maxItems: 9
    items:
      pattern: '^(accel|anglvel|incli)_[xyz]$'
    description: Values whose sign the sensor gives the other way round.

  plumbline,sync-id:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The identifier of the bus's SYNC frame.

  plumbline,resolution:
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 0xffff
    description: CANopen object 6000h, for a sensor that is not asked.

  plumbline,unsigned-angles:
    type: boolean
    description: 16-bit CANopen slopes run from 0 to 360 degrees.

  plumbline,j1939-name:
    $ref: /schemas/types.yaml#/definitions/uint64
    description: The NAME of a J1939 sensor whose address may change.

  plumbline,axis-order:
    $ref: /schemas/types.yaml#/definitions/string
    enum: [yxz, xyz]
    default: yxz
    description: The order of the fields in J1939's ARI and ACCS.

  plumbline,listen-ms:
    description: How long it takes to hear each of a J1939 sensor's messages.

  plumbline,reply-id:
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 0x1fffffff
    description: The identifier of a GEMAC sensor's replies, if not its address plus 1.

  plumbline,extended-ids:
    type: boolean
    description: A GEMAC sensor's identifiers have 29 bits, though they would fit in 11.

patternProperties:
  '^plumbline,tpdo[1-4]-mapping$':
    $ref: /schemas/types.yaml#/definitions/uint32-array
    minItems: 1
    maxItems: 64
    description:
      The entries of a TPDO, as in objects 1A00h to 1A03h, for a CANopen sensor
      that is not asked.

  '^plumbline,tpdo[1-4]-id$':
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The COB-ID of that TPDO, if not the default for the node.

required:
  - compatible
  - plumbline,can-controller

dependencies:
  plumbline,tpdo1-id: ['plumbline,tpdo1-mapping']
  plumbline,tpdo2-id: ['plumbline,tpdo2-mapping']
  plumbline,tpdo3-id: ['plumbline,tpdo3-mapping']
  plumbline,tpdo4-id: ['plumbline,tpdo4-mapping']

allOf:
  - if:
      properties:
        compatible:
          const: plumbline,canopen-sensor
    then:
      properties:
        plumbline,address:
          minimum: 1
          maximum: 127
      required:
        - plumbline,address
    else:
      properties:
        plumbline,resolution: false
        plumbline,unsigned-angles: false
      patternProperties:
        '^plumbline,tpdo[1-4]-': false

  - if:
      properties:
        compatible:
          const: plumbline,j1939-sensor
    then:
      properties:
        plumbline,address:
          maximum: 253
        plumbline,sync-id: false
      oneOf:
        - required:
            - plumbline,address
        - required:
            - plumbline,j1939-name
    else:
      properties:
        plumbline,j1939-name: false
        plumbline,axis-order: false
        plumbline,listen-ms: false

  - if:
      properties:
        compatible:
          const: plumbline,gemac-sensor
    then:
      required:
        - plumbline,address
    else:
      properties:
        plumbline,reply-id: false
        plumbline,extended-ids: false

  - if:
      properties:
        compatible:
          const: plumbline,signals-sensor
    then:
      required:
        - model

additionalProperties: false

examples:
  - |
    inclinometer-boom {
        compatible = "plumbline,canopen-sensor";
        plumbline,can-controller = <&can0>;
        plumbline,address = <17>;
        model = "sq-gix";
        label = "boom";
        mount-matrix = "1", "0", "0",
                       "0", "-1", "0",
                       "0", "0", "-1";
    };
  - |
    /* A PLC owns the bus, so the tree says what the sensor would have. */
    inclinometer-stick {
        compatible = "plumbline,canopen-sensor";
        plumbline,can-controller = <&can0>;
        plumbline,address = <10>;
        plumbline,passive;
        plumbline,tpdo1-mapping = <0x60100010 0x60200010>;
        plumbline,resolution = <10>;
        label = "stick";
    };
  - |
    inclinometer-cab {
        compatible = "plumbline,j1939-sensor";
        plumbline,can-controller = <&can1>;
        plumbline,j1939-name = /bits/ 64 <0x8000910000000100>;
        plumbline,invert = "accel_y", "accel_z";
        label = "cab";
    };
...
