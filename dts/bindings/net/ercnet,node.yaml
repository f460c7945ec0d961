# SPDX-License-Identifier: (GPL-2.0-only OR MIT)
%YAML 1.2
---
$id: http://devicetree.org/schemas/net/ercnet,node.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: ERCNet node

maintainers:
  - Ercnet maintainers <maintainers@users.noreply.ercnet.example>

description: |
  A node of an ERCNet reflective memory ring: the Ethernet controllers that are
  wired to the ring and, if the board has them, a RED and a fault LED.

  Name the controllers either as west and east, or channel by channel.

properties:
  compatible:
    const: ercnet,node

  label:
    description: The node's name on the ring, of up to 31 bytes.

  ercnet,node-id:
    description: The node's number, unique on its ring.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 64

  ercnet,ring-id:
    description: Tells rings on the same cables apart.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 255

  ercnet,west:
    description: The controller that receives channel A and sends channel B.
    $ref: /schemas/types.yaml#/definitions/phandle

  ercnet,east:
    description: The controller that sends channel A and receives channel B.
    $ref: /schemas/types.yaml#/definitions/phandle

  ercnet,channel-a:
    description:
      The controller of channel A, or the one that receives it followed by the
      one that sends it.
    $ref: /schemas/types.yaml#/definitions/phandle-array
    minItems: 1
    maxItems: 2
    items:
      maxItems: 1

  ercnet,channel-b:
    description: The same for channel B.
    $ref: /schemas/types.yaml#/definitions/phandle-array
    minItems: 1
    maxItems: 2
    items:
      maxItems: 1

  ercnet,bus:
    description: The channels lead to Ethernet switches, not to neighbours.
    type: boolean

  red-reset-gpios:
    description:
      The RED's reset. A RED in reset breaks the ring for the other nodes, so
      the line is released and never asserted again.
    maxItems: 1

  fault-led-gpios:
    description: A LED that is lit unless the node is on a healthy ring.
    maxItems: 1

required:
  - compatible
  - ercnet,node-id

oneOf:
  - required:
      - ercnet,west
  - required:
      - ercnet,channel-a

dependencies:
  ercnet,west: [ 'ercnet,east' ]
  ercnet,east: [ 'ercnet,west' ]
  ercnet,channel-b: [ 'ercnet,channel-a' ]
  ercnet,bus: [ 'ercnet,channel-a' ]

additionalProperties: false

examples:
  - |
    ercnet {
        compatible = "ercnet,node";
        label = "boiler";
        ercnet,node-id = <3>;
        ercnet,channel-a = <&ethernet0>;
        ercnet,channel-b = <&ethernet1>;
    };
...
