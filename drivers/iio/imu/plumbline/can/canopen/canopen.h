/* SPDX-License-Identifier: GPL-2.0-only */
/* Shared by the files of the CANopen transport. */
#ifndef PLUMBLINE_CANOPEN_H
#define PLUMBLINE_CANOPEN_H

#include <linux/bits.h>
#include <linux/iio/plumbline_canopen.h>

#include "can/fault.h"
#include "can/filter.h"
#include "can/model.h"

/* CiA 301's predefined identifiers, less the node ID */
#define CANOPEN_NMT 0x000
#define CANOPEN_SYNC 0x080
#define CANOPEN_EMCY 0x080
#define CANOPEN_TPDO(n) (0x180 + 0x100 * (n))
#define CANOPEN_SDO_REPLY 0x580
#define CANOPEN_SDO_REQUEST 0x600
#define CANOPEN_HEARTBEAT 0x700

#define CANOPEN_NMT_START 0x01
#define CANOPEN_NMT_PRE_OPERATIONAL 0x80

#define CANOPEN_COB_INVALID BIT(31)
#define CANOPEN_COB_EXTENDED BIT(29)

#define CANOPEN_SDO_COMMAND GENMASK(7, 5)
#define CANOPEN_SDO_UNUSED GENMASK(3, 2)
#define CANOPEN_SDO_EXPEDITED BIT(1)
#define CANOPEN_SDO_SIZED BIT(0)
#define CANOPEN_SDO_WRITE 0x20
#define CANOPEN_SDO_READ 0x40 /* and its reply */
#define CANOPEN_SDO_WRITTEN 0x60
#define CANOPEN_SDO_ABORT 0x80

/* An object as a mapping entry names it: this is how all are passed around. */
#define CANOPEN_OBJECT(index, sub, bits) ((u32)(index) << 16 | (sub) << 8 | (bits))
#define CANOPEN_INDEX(object) ((object) >> 16)
#define CANOPEN_SUB(object) ((object) >> 8 & 0xff)
#define CANOPEN_BITS(object) ((object) % 256)
#define CANOPEN_SAME(a, b) ((a) >> 8 == (b) >> 8)

#define CANOPEN_INDEX_STORE 0x1010
#define CANOPEN_INDEX_RESTORE 0x1011

#define CANOPEN_ERROR_REGISTER CANOPEN_OBJECT(0x1001, 0, 8)
#define CANOPEN_SYNC_ID CANOPEN_OBJECT(0x1005, 0, 32)
#define CANOPEN_EMCY_ID CANOPEN_OBJECT(0x1014, 0, 32)
#define CANOPEN_VENDOR_ID CANOPEN_OBJECT(0x1018, 1, 32)
#define CANOPEN_PRODUCT_CODE CANOPEN_OBJECT(0x1018, 2, 32)
#define CANOPEN_SERIAL_NUMBER CANOPEN_OBJECT(0x1018, 4, 32)
#define CANOPEN_SYNC_OVERFLOW CANOPEN_OBJECT(0x1019, 0, 8)
#define CANOPEN_TPDO_ID(n) CANOPEN_OBJECT(0x1800 + (n), 1, 32)
#define CANOPEN_TPDO_TYPE(n) CANOPEN_OBJECT(0x1800 + (n), 2, 8)
#define CANOPEN_TPDO_INHIBIT(n) CANOPEN_OBJECT(0x1800 + (n), 3, 16)
#define CANOPEN_TPDO_TIMER(n) CANOPEN_OBJECT(0x1800 + (n), 5, 16)
#define CANOPEN_TPDO_COUNT(n) CANOPEN_OBJECT(0x1a00 + (n), 0, 8)
#define CANOPEN_TPDO_ENTRY(n, i) CANOPEN_OBJECT(0x1a00 + (n), (i) + 1, 32)
#define CANOPEN_RESOLUTION CANOPEN_OBJECT(0x6000, 0, 16)
#define CANOPEN_LONGITUDINAL_16 CANOPEN_OBJECT(0x6010, 0, 16)
#define CANOPEN_LATERAL_16 CANOPEN_OBJECT(0x6020, 0, 16)
#define CANOPEN_LONGITUDINAL_32 CANOPEN_OBJECT(0x6110, 0, 32)
#define CANOPEN_LATERAL_32 CANOPEN_OBJECT(0x6120, 0, 32)

#define CANOPEN_TYPE_SYNC_MAX 240
#define CANOPEN_TYPE_VENDOR_EVENT 254
#define CANOPEN_TYPE_PROFILE_EVENT 255

#define PLUMBLINE_CANOPEN_MAX_PDOS 8
#define PLUMBLINE_CANOPEN_MAX_IGNORED 16

/**
 * struct plumbline_canopen_pdo - a TPDO's parameters
 * @exists: the sensor has it
 * @mapping: its COB-ID, in full, and contents
 * @type: of transmission
 * @timer_ms: its event timer
 * @inhibit_ms: its inhibit time, rounded down
 */
struct plumbline_canopen_pdo {
	bool exists;
	struct plumbline_canopen_mapping mapping;
	u8 type;
	u16 timer_ms;
	u16 inhibit_ms;
};

/**
 * struct plumbline_canopen_layout - how to decode a sensor
 * @frames: a message for each TPDO or polled object that is used
 * @source: for each, the number of its TPDO, or the object
 * @count: their number
 * @values: mask of the &enum plumbline_value that the IIO device offers
 * @long_values: if not 0, the values of one more message. That takes the place of the first where
 *	a frame has 8 bytes.
 * @polled: the messages are SDO replies
 */
struct plumbline_canopen_layout {
	struct plumbline_description frames;
	u32 source[PLUMBLINE_CANOPEN_MAX_PDOS];
	unsigned int count;
	unsigned long values;
	unsigned long long_values;
	bool polled;
};

/* What a passive driver takes on trust. A mapping has a bit for its count and for each entry. */
#define PLUMBLINE_CANOPEN_ASSUMED_VENDOR 0
#define PLUMBLINE_CANOPEN_ASSUMED_RESOLUTION 1
#define PLUMBLINE_CANOPEN_ASSUMED_ID 2
#define PLUMBLINE_CANOPEN_ASSUMED_MAPPING(n, sub)                    \
	(PLUMBLINE_CANOPEN_ASSUMED_ID + PLUMBLINE_CANOPEN_MAX_PDOS + \
	 (n) * (PLUMBLINE_CANOPEN_MAX_ENTRIES + 1) + (sub))
#define PLUMBLINE_CANOPEN_ASSUMPTIONS PLUMBLINE_CANOPEN_ASSUMED_MAPPING(PLUMBLINE_CANOPEN_TPDOS, 0)

/**
 * struct plumbline_canopen_snoop - what the master's traffic has shown to a passive driver
 * @request: its last SDO request
 * @emcy_count: as it was then
 * @changing: a write that would make an assumption wrong awaits its reply
 * @wrong: the assumptions that do not hold
 * @unsaved: those that may not hold after a reboot
 * @twins: the serial numbers that it has read since the last boot-up
 */
struct plumbline_canopen_snoop {
	struct can_frame request;
	unsigned int emcy_count;
	bool changing;
	DECLARE_BITMAP(wrong, PLUMBLINE_CANOPEN_ASSUMPTIONS);
	DECLARE_BITMAP(unsaved, PLUMBLINE_CANOPEN_ASSUMPTIONS);
	struct plumbline_can_twins twins;
};

/**
 * struct plumbline_canopen - a CANopen sensor
 * @sensor: of which this is the private data
 * @node_id: its address
 * @named: the model that the user gave, or NULL
 * @given: the same, if the channels follow from it without asking the sensor
 * @model: the one in use. This and those up to @answered are under sensor->mutex; in passive
 *	mode, where receive() reads some, those do not change after init().
 * @resolution: 6000h
 * @pdos: as last read, or as assumed
 * @draft: the layout that is being worked out
 * @listened: the form of TPDO1 has been waited for
 * @one_form: it was seen then, so only its channels are offered
 * @setting_up: connect() is talking to a sensor that has answered
 * @ignored: the objects about which it has said nothing since then
 * @num_ignored: their number
 * @answered: the sensor has answered an SDO request at some time
 * @layout: the one in use. This and all below are under sensor->lock.
 * @history: of its messages
 * @filter: for acceleration; also read without a lock
 * @filter_index: its object, or 0
 * @emcy_id: the identifier of EMCY, or 0 if the sensor sends none
 * @emcy_count: how many have come
 * @errors: what they and the error register have said
 * @unverified: the sensor sends but does not answer, so its mapping is assumed
 * @absent: the last connect() got no answer
 * @pdo_seen: a TPDO has come during this connect()
 * @tpdo1_len: the length of the last whole TPDO1, or 0
 * @serial: 1018h:04
 * @serial_check: which replies for that betray a second node with this ID
 * @twin_seen: one has come since connect() began
 * @duplicate: one has come, and no connect() has found the sensor alone since
 * @other_client: another node has used the sensor's SDO server since supervise() last looked
 * @snoop: for passive mode
 */
struct plumbline_canopen {
	struct plumbline_can_sensor *sensor;
	u8 node_id;
	const struct plumbline_description *named;
	const struct plumbline_description *given;

	const struct plumbline_description *model;
	u32 resolution;
	struct plumbline_canopen_pdo pdos[PLUMBLINE_CANOPEN_MAX_PDOS];
	struct plumbline_canopen_layout draft;
	bool listened;
	bool one_form;
	bool setting_up;
	u32 ignored[PLUMBLINE_CANOPEN_MAX_IGNORED];
	unsigned int num_ignored;
	bool answered;

	struct plumbline_canopen_layout layout;
	struct plumbline_history history;
	struct plumbline_can_filter filter;
	u16 filter_index;
	canid_t emcy_id;
	unsigned int emcy_count;
	struct plumbline_node_errors errors;
	bool unverified;
	bool absent;
	bool pdo_seen;
	u8 tpdo1_len;
	u32 serial;
	enum {
		PLUMBLINE_CANOPEN_CHECK_NONE,
		PLUMBLINE_CANOPEN_CHECK_ANY,
		PLUMBLINE_CANOPEN_CHECK_OTHER,
	} serial_check;
	bool twin_seen;
	bool duplicate;
	bool other_client;
	struct plumbline_canopen_snoop snoop;
};

static inline canid_t plumbline_canopen_can_id(u32 cob_id)
{
	return cob_id & CANOPEN_COB_EXTENDED ? (cob_id & CAN_EFF_MASK) | CAN_EFF_FLAG :
					       cob_id & CAN_SFF_MASK;
}

static inline bool plumbline_canopen_is_sync(const struct plumbline_canopen_pdo *pdo)
{
	return pdo->type >= 1 && pdo->type <= CANOPEN_TYPE_SYNC_MAX;
}

/* can/canopen/identity.c */
const struct plumbline_description *plumbline_canopen_generic(void);
const struct plumbline_description *plumbline_canopen_find(u32 vendor_id, u32 product_code);
bool plumbline_canopen_follows_resolution(const struct plumbline_description *model);
bool plumbline_canopen_has_slopes(const struct plumbline_description *model);
bool plumbline_canopen_has_own_values(const struct plumbline_description *model);
int plumbline_canopen_identify(struct plumbline_canopen *co, u32 vendor_id);

/* can/canopen/sdo.c: -ENOENT if the sensor has no such object, -EREMOTEIO if it refuses */
struct can_frame plumbline_canopen_read_request(struct plumbline_canopen *co, u32 object);
u32 plumbline_canopen_sdo_object(const struct can_frame *frame);
int plumbline_canopen_sdo_value(const struct can_frame *frame, unsigned int bits, u32 *value);
int plumbline_canopen_read(struct plumbline_canopen *co, u32 object, u32 *value);
int plumbline_canopen_read_or(struct plumbline_canopen *co, u32 object, u32 fallback, u32 *value);
int plumbline_canopen_write(struct plumbline_canopen *co, u32 object, u32 value);
int plumbline_canopen_nmt(struct plumbline_canopen *co, u8 command);

static inline bool plumbline_canopen_refused(int error)
{
	return error == -ENOENT || error == -EREMOTEIO;
}

/* can/canopen/layout.c */
void plumbline_canopen_set_mapping(struct plumbline_canopen_mapping *mapping, const u32 *entries);
unsigned long plumbline_canopen_values_of(struct plumbline_canopen *co,
					  const struct plumbline_canopen_mapping *mapping);
bool plumbline_canopen_id_is_taken(struct plumbline_canopen *co, unsigned int n, u32 cob_id);
void plumbline_canopen_draft(struct plumbline_canopen *co);
void plumbline_canopen_draft_polled(struct plumbline_canopen *co, const u32 *objects);
void plumbline_canopen_draft_long_tpdo1(struct plumbline_canopen *co);
int plumbline_canopen_describe(struct plumbline_canopen *co);
u8 plumbline_canopen_messages(struct plumbline_canopen *co, struct plumbline_can_message *messages);

/* can/canopen/settings.c */
int plumbline_canopen_read_filter(struct plumbline_canopen *co);
int plumbline_canopen_set_setting(struct plumbline_can_sensor *sensor,
				  enum plumbline_setting setting, u32 value);
u32 plumbline_canopen_get_low_pass(struct plumbline_can_sensor *sensor);
u32 plumbline_canopen_get_filter_type(struct plumbline_can_sensor *sensor);

/* can/canopen/pdo.c */
int plumbline_canopen_set_up(struct plumbline_canopen *co);
int plumbline_canopen_set_timers(struct plumbline_canopen *co, u16 period_ms);

/* can/canopen/snoop.c */
void plumbline_canopen_snoop_request(struct plumbline_canopen *co, const struct can_frame *frame);
void plumbline_canopen_snoop_reply(struct plumbline_canopen *co, const struct can_frame *frame);
void plumbline_canopen_snoop_boot_up(struct plumbline_canopen *co);
bool plumbline_canopen_is_mismatched(const struct plumbline_canopen *co);

/* can/canopen/receive.c */
void plumbline_canopen_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame);
void plumbline_canopen_judge_locked(struct plumbline_canopen *co);
void plumbline_canopen_set_errors_locked(struct plumbline_canopen *co, u8 errors);

#endif
