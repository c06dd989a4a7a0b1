# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/imu/murata,sch16t.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Murata SCH16T six-axis inertial sensor

maintainers:
  - Plumbline maintainers <maintainers@plumbline.example>

description:
  A gyroscope and an accelerometer with three axes each, on SPI in mode 0. X is
  forward, Y left and Z up.

properties:
  compatible:
    enum:
      - murata,sch16t-k01
      - murata,sch16t-k10

  reg:
    maxItems: 1

  spi-max-frequency:
    maximum: 10000000

  interrupts:
    maxItems: 1
    description:
      The data-ready pin, on a rising or a falling edge. The chip's polarity is
      set to match.

  reset-gpios:
    maxItems: 1
    description: The EXTRESN pin, which is active low.

  vdd-supply:
    description: The main supply.

  vddio-supply:
    description: The supply of the digital interface, 3.3 V or 1.8 V.

  murata,chip-address:
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 3
    default: 0
    description: The levels strapped to the pins TA9 (bit 1) and TA8 (bit 0).

  label: true

  mount-matrix: true

required:
  - compatible
  - reg
  - vdd-supply
  - vddio-supply

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        imu@0 {
            compatible = "murata,sch16t-k01";
            reg = <0>;
            spi-max-frequency = <10000000>;
            interrupt-parent = <&gpio>;
            interrupts = <24 IRQ_TYPE_EDGE_RISING>;
            reset-gpios = <&gpio 23 GPIO_ACTIVE_LOW>;
            vdd-supply = <&supply_3v3>;
            vddio-supply = <&supply_3v3>;
            label = "imu";
        };
    };
...
