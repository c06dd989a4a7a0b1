// SPDX-License-Identifier: MIT
/* Checks the CAN interfaces: state, bit rate, error counters and traffic. */
#include <errno.h>
#include <inttypes.h>
#include <linux/can/error.h>
#include <net/if.h>
#include <string.h>
#include <unistd.h>

#include "cli/doctor.h"
#include "os/can_socket.h"
#include "os/link.h"
#include "os/monotonic.h"

#define FIND_BITRATE "sudo plumbline scan --can %s --find-bitrate --manage-link"
#define CHECK_WIRING "look for 60 ohms between CAN_H and CAN_L with the power off"

struct traffic {
	unsigned long frames, bus_errors, missing_acks;
};

/* Returns false if the link is in no state for the other checks. */
static bool check_state(struct doctor *doctor, const char *name, const struct link_info *link)
{
	if (link->is_controller && !link->bitrate_bps) {
		doctor_says(doctor, VERDICT_FAULT, "bitrate", name, "no bit rate is set");
		doctor_fix(
			doctor,
			"sudo ip link set %s up type can bitrate 250000 restart-ms 100; if you do not know the rate, " FIND_BITRATE,
			name, name);
		return false;
	}
	if (!link->up) {
		doctor_says(doctor, VERDICT_FAULT, "interface", name, "is down");
		doctor_fix(doctor, "sudo ip link set %s up", name);
		return false;
	}
	if (link->state == CAN_STATE_BUS_OFF) {
		doctor_says(doctor, VERDICT_FAULT, "interface", name,
			    "is bus-off: its frames failed too often at %" PRIu32 " bit/s",
			    link->bitrate_bps);
		doctor_fix(doctor,
			   "check the bit rate, and " CHECK_WIRING
			   "; then sudo ip link set %s down, and up again",
			   name);
		return false;
	}
	doctor_says(doctor, VERDICT_OK, "interface", name, "is up%s",
		    link->is_controller ? "" : " (virtual, without a bit rate)");
	return true;
}

static void check_mode(struct doctor *doctor, const char *name, const struct link_info *link)
{
	if (link->listen_only) {
		doctor_says(doctor, VERDICT_WARNING, "interface", name,
			    "is in listen-only mode: it sends and acknowledges nothing");
		doctor_fix(
			doctor,
			"unless that is meant, sudo ip link set %s down; sudo ip link set %s up type can listen-only off",
			name, name);
	} else if (!link->restart_ms) {
		doctor_says(doctor, VERDICT_WARNING, "interface", name,
			    "would stay off after a bus-off");
		doctor_fix(
			doctor,
			"sudo ip link set %s down; sudo ip link set %s up type can restart-ms 100",
			name, name);
	}
}

static int watch(const char *name, int64_t duration_ns, struct traffic *traffic)
{
	int64_t deadline_ns = monotonic_ns() + duration_ns;
	int fd = can_socket_try_open(name, CAN_ERR_MASK), result = 1;
	struct can_frame frame;

	if (fd < 0)
		return fd;
	while (result > 0 && monotonic_ns() < deadline_ns) {
		result = can_socket_receive(fd, &frame, deadline_ns);
		if (result <= 0)
			break;
		if (!(frame.can_id & CAN_ERR_FLAG))
			traffic->frames++;
		else if (frame.can_id & CAN_ERR_ACK)
			traffic->missing_acks++;
		else if (frame.can_id & (CAN_ERR_PROT | CAN_ERR_BUSERROR))
			traffic->bus_errors++;
	}
	close(fd);
	return result < 0 ? result : 0;
}

static void check_bitrate(struct doctor *doctor, const char *name, const struct link_info *link,
			  const struct traffic *traffic)
{
	if (traffic->frames) {
		doctor_says(doctor, VERDICT_OK, "bitrate", name, "frames pass at %" PRIu32 " bit/s",
			    link->bitrate_bps);
		return;
	}
	if (!traffic->missing_acks && (traffic->bus_errors || link->errors.rxerr))
		doctor_says(doctor, VERDICT_FAULT, "bitrate", name,
			    "errors but no frame at %" PRIu32
			    " bit/s: the bus runs at another rate, or CAN_H and CAN_L are swapped",
			    link->bitrate_bps);
	else
		doctor_says(doctor, VERDICT_WARNING, "bitrate", name,
			    "no frame confirms %" PRIu32 " bit/s", link->bitrate_bps);
	doctor_fix(doctor, FIND_BITRATE, name);
}

static void check_errors(struct doctor *doctor, const char *name, const struct link_info *link,
			 const struct traffic *traffic)
{
	bool is_bad = link->state != CAN_STATE_ERROR_ACTIVE || traffic->missing_acks;
	bool is_clean = !link->errors.txerr && !link->errors.rxerr && !traffic->bus_errors &&
			!link->stats.bus_off;
	enum verdict verdict = is_clean ? VERDICT_OK : VERDICT_WARNING;

	doctor_says(doctor, is_bad ? VERDICT_FAULT : verdict, "errors", name,
		    "transmit counter %u, receive counter %u, %lu new bus errors, %" PRIu32
		    " times bus-off",
		    link->errors.txerr, link->errors.rxerr,
		    traffic->bus_errors + traffic->missing_acks, link->stats.bus_off);
	if (traffic->missing_acks || (is_bad && !traffic->frames && !link->errors.rxerr))
		doctor_fix(
			doctor,
			"no node acknowledges our frames: check the sensor's power and cable, and the bit rate");
	else if (is_bad || !is_clean)
		doctor_fix(doctor, CHECK_WIRING ", and for a node at another bit rate");
}

static void check_link(struct doctor *doctor, const char *name, const struct link_info *before)
{
	struct traffic traffic = { 0 };
	struct link_info link = *before;
	int error;

	if (!check_state(doctor, name, before))
		return;
	error = watch(name, doctor->watch_ns, &traffic);
	if (error) {
		doctor_says(doctor, VERDICT_FAULT, "interface", name, "cannot listen: %s",
			    strerror(-error));
		doctor_fix(doctor,
			   "sudo modprobe can_raw, and see that nothing takes the link down");
		return;
	}
	if (before->is_controller && !link_query(name, &link)) {
		/* Not every controller sends error frames, but most count. */
		if (!traffic.bus_errors && !traffic.missing_acks)
			traffic.bus_errors = link.stats.bus_error - before->stats.bus_error;
		check_mode(doctor, name, &link);
		check_bitrate(doctor, name, &link, &traffic);
		check_errors(doctor, name, &link, &traffic);
	}
	if (traffic.frames) {
		doctor_says(doctor, VERDICT_OK, "data", name, "%.0f frames a second",
			    (double)traffic.frames * NS_PER_S / (double)doctor->watch_ns);
		return;
	}
	doctor_says(doctor, VERDICT_WARNING, "data", name, "the bus is silent");
	doctor_fix(doctor, "many sensors wait to be asked or started: plumbline scan --can %s",
		   name);
}

static bool check_all_links(struct doctor *doctor)
{
	struct if_nameindex *names = if_nameindex();
	struct link_info link;
	bool found = false;

	for (struct if_nameindex *at = names; at && at->if_name; at++) {
		if (link_query(at->if_name, &link) || !link.is_can)
			continue;
		found = true;
		check_link(doctor, at->if_name, &link);
	}
	if (names)
		if_freenameindex(names);
	return found;
}

void doctor_check_links(struct doctor *doctor)
{
	struct link_info link;

	if (!doctor->interface) {
		if (check_all_links(doctor))
			return;
		doctor_says(doctor, VERDICT_WARNING, "interface", "can",
			    "there is no CAN interface");
		doctor_fix(
			doctor,
			"for a CAN sensor, plug in the adapter or enable the controller in the device tree; 'sudo dmesg | grep -i can' tells more");
	} else if (link_query(doctor->interface, &link) || !link.is_can) {
		doctor_says(doctor, VERDICT_FAULT, "interface", doctor->interface,
			    "there is no CAN interface of this name");
		doctor_fix(
			doctor,
			"'ip link show type can' lists them; if it is empty, plug in the adapter or enable the controller in the device tree");
	} else {
		check_link(doctor, doctor->interface, &link);
	}
}
