/* SPDX-License-Identifier: GPL-2.0-only */
/* How configfs and the device tree create a CAN sensor. */
#ifndef PLUMBLINE_CAN_H
#define PLUMBLINE_CAN_H

#include <linux/if.h>
#include <linux/limits.h>

#include "core/plumbline.h"

#define PLUMBLINE_CAN_UNSET U32_MAX
#define PLUMBLINE_CAN_NUM_PROTOCOLS 4
#define PLUMBLINE_CAN_MODEL_SIZE 32
#define PLUMBLINE_CAN_MATRIX_ENTRY_SIZE 16
#define PLUMBLINE_CANOPEN_TPDOS 4
#define PLUMBLINE_CANOPEN_MAX_ENTRIES 64

struct device_node;
struct net;
struct plumbline_can_sensor;
struct plumbline_description;

/* What makes the sensor send. */
enum plumbline_can_mode {
	PLUMBLINE_CAN_AUTO, /* as the sensor is set up, where that gives data */
	PLUMBLINE_CAN_CYCLIC,
	PLUMBLINE_CAN_SYNC,
	PLUMBLINE_CAN_POLLED,
	PLUMBLINE_CAN_NUM_MODES
};

/* The order of the first two fields of J1939's ARI and ACCS. */
enum plumbline_can_axis_order {
	PLUMBLINE_CAN_YXZ,
	PLUMBLINE_CAN_XYZ,
	PLUMBLINE_CAN_NUM_AXIS_ORDERS
};

/* The names of the protocols and of the enums above, as users write them. */
extern const char *const plumbline_can_protocol_names[PLUMBLINE_CAN_NUM_PROTOCOLS];
extern const char *const plumbline_can_mode_names[PLUMBLINE_CAN_NUM_MODES];
extern const char *const plumbline_can_axis_order_names[PLUMBLINE_CAN_NUM_AXIS_ORDERS];
/* "accel_x" to "incli_z", for &plumbline_can_config.invert; NULL for the other values. */
extern const char *const plumbline_can_axis_names[PLUMBLINE_NUM_VALUES];

/**
 * struct plumbline_canopen_mapping - the contents of a TPDO
 * @cob_id: as in object 1800h:01; 0 means the default for the node
 * @count: number of entries; 0 if the TPDO is not used
 * @entry: index << 16 | sub-index << 8 | bits
 */
struct plumbline_canopen_mapping {
	u32 cob_id;
	u32 count;
	u32 entry[PLUMBLINE_CANOPEN_MAX_ENTRIES];
};

/**
 * struct plumbline_can_config - what the user says about a sensor
 * @label: the IIO label
 * @net: the namespace in which @ifname is looked up; no reference is kept
 * @ifname: the interface, which need not exist yet
 * @controller: or the controller's node; the caller holds it until the sensor is destroyed
 * @protocol: its place in plumbline_can_protocol_names
 * @address: node ID, source address or identifier of requests; UNSET for the model's
 * @passive: send nothing
 * @model: the model to expect, or empty
 * @description: or a model that is not shipped; the caller holds it until the sensor is destroyed
 * @mode: an &enum plumbline_can_mode
 * @sampling_mhz: the rate to set, or UNSET
 * @low_pass_mhz: the cut-off to set for acceleration, or UNSET
 * @window_us: the longest time from a sample's first frame to its last; 0 follows the period
 * @timeout_ms: the age at which a value is stale; 0 follows the period
 * @stuck_ms: see &struct plumbline_desc
 * @invert: mask of the &enum plumbline_value whose sign the CAN layer turns
 * @mount_matrix: by rows; the model's default if the first is empty
 * @sync_id: identifier of SYNC, or UNSET
 * @tpdo: CANopen: the mapping, for when the sensor is not asked
 * @resolution: CANopen: likewise object 6000h, or 0
 * @vendor_id: CANopen: with @product_code, another way to give @model, or 0
 * @product_code: CANopen: see @vendor_id
 * @unsigned_angles: CANopen: 16-bit slopes run from 0 to 360 degrees
 * @j1939_name: J1939: the NAME to follow instead of @address, or 0
 * @axis_order: J1939: an &enum plumbline_can_axis_order, or UNSET to assume the standard's
 * @listen_ms: J1939: how long to listen for the sensor's messages; 0 for the default
 * @reply_id: for a protocol of requests: identifier of the replies, or UNSET for @address + 1
 * @extended: likewise: identifiers have 29 bits even where they would fit in 11
 */
struct plumbline_can_config {
	char label[PLUMBLINE_LABEL_SIZE];
	struct net *net;
	char ifname[IFNAMSIZ];
	struct device_node *controller;
	u32 protocol;
	u32 address;
	bool passive;
	char model[PLUMBLINE_CAN_MODEL_SIZE];
	const struct plumbline_description *description;
	u32 mode;
	u32 sampling_mhz;
	u32 low_pass_mhz;
	u32 window_us;
	u32 timeout_ms;
	u32 stuck_ms;
	unsigned long invert;
	char mount_matrix[9][PLUMBLINE_CAN_MATRIX_ENTRY_SIZE];
	u32 sync_id;

	struct plumbline_canopen_mapping tpdo[PLUMBLINE_CANOPEN_TPDOS];
	u32 resolution;
	u32 vendor_id;
	u32 product_code;
	bool unsigned_angles;

	u64 j1939_name;
	u32 axis_order;
	u32 listen_ms;

	u32 reply_id;
	bool extended;
};

/* Fills in the defaults. The structure is too large for the stack. */
void plumbline_can_config_init(struct plumbline_can_config *config);

/*
 * Copies @config and starts to look for the interface and the sensor. The IIO device, a child
 * of @parent, appears once the model is given or found. Both sleep, and take the RTNL.
 *
 * Errors: -EINVAL for a bad configuration, -ENOENT for an unknown model, -ENODATA if passive
 * mode lacks a model or a usable mapping, -EADDRINUSE if another sensor drives that address.
 */
struct plumbline_can_sensor *plumbline_can_create(struct device *parent,
						  const struct plumbline_can_config *config);
void plumbline_can_destroy(struct plumbline_can_sensor *sensor);

#endif
