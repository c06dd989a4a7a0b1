// SPDX-License-Identifier: MIT
#include "format/foreign_file.h"

#include <string.h>

#include "base/util.h"

#define ARCHIVE "a workbook or an archive; save or unpack it as text"
#define MF4                                                                                   \
	"an ASAM MDF (MF4) file; convert it with python-can: 'pip install python-can[mf4]', " \
	"then 'can_logconvert IN.mf4 OUT.log'"
#define BY_SAVVYCAN "; open it in SavvyCAN, and save it with File > Save Log File as GVRET CSV"
#define FOR_DECODE "; 'plumbline decode LOG --recording' makes a recording of it"

struct signature {
	const char *start, *advice;
};

static const struct signature files[] = {
	{ "\x1f\x8b", "compressed; unpack it with gunzip or zcat" },
	{ "\xfd"
	  "7zXZ",
	  "compressed; unpack it with unxz or xzcat" },
	{ "\x28\xb5\x2f\xfd", "compressed; unpack it with unzstd or zstdcat" },
	{ "BZh91AY", "compressed; unpack it with bunzip2 or bzcat" },
	{ "PK\x03\x04", ARCHIVE },
	{ "7z\xbc\xaf", ARCHIVE },
	{ "\xd0\xcf\x11\xe0", ARCHIVE },
	{ "MDF     ", MF4 },
	{ "UnFinMF ", MF4 },
	{ "LOGG\x90", "a CAN log in Vector's BLF" FOR_DECODE },
	{ "\xd4\xc3\xb2\xa1", "a pcap capture" FOR_DECODE },
	{ "\x4d\x3c\xb2\xa1", "a pcap capture" FOR_DECODE },
	{ "\n\r\r\n\x1c", "a pcapng capture" FOR_DECODE },
	{ "ULog\x01\x12\x35", "a PX4 ULog; convert it with 'ulog2csv -m sensor_combined IN.ulg'" },
	{ "\xa3\x95\x80", "an ArduPilot binary log; convert it with "
			  "'mavlogdump.py --format csv --types IMU IN.bin > OUT.csv'" },
	{ "#ROSBAG V",
	  "a ROS 1 bag; convert it with 'rostopic echo -b IN.bag -p /TOPIC > OUT.csv'" },
	{ "\x89MCAP", "an MCAP file; play it with 'ros2 bag play', and save its IMU with "
		      "'ros2 topic echo --csv /TOPIC > OUT.csv'" },
	{ "SQLite format 3",
	  "an SQLite database; convert python-can's with 'can_logconvert IN.db OUT.log', and "
	  "play a ROS 2 bag to 'ros2 topic echo --csv /TOPIC > OUT.csv'" },
};

/* These may stand anywhere in a line. */
static const struct signature logs[] = {
	{ " CXX ", "a CRTD log" BY_SAVVYCAN },
	{ " R11 ", "a CRTD log" BY_SAVVYCAN },
	{ " R29 ", "a CRTD log" BY_SAVVYCAN },
	{ " 1R11 ", "a CRTD log" BY_SAVVYCAN },
	{ " 1R29 ", "a CRTD log" BY_SAVVYCAN },
	{ "@ TEXT @", "a CARBUS Analyzer trace" BY_SAVVYCAN },
	{ "Microchip Technology", "a Microchip CAN BUS Analyzer log" BY_SAVVYCAN },
	{ "ID,Data Bytes", "a SavvyCAN generic ID log, which has no time stamps" BY_SAVVYCAN },
	{ "IXXAT ", "an IXXAT MiniMon trace" BY_SAVVYCAN },
	{ "Chn Identifier Flg", "a Kvaser CanKing log" BY_SAVVYCAN },
	{ "Vehicle Spy", "a Vehicle Spy log" BY_SAVVYCAN },
	{ "# Logger type: C", "a CLX000 log" BY_SAVVYCAN },
	{ "timestamp,arbitration_id,",
	  "python-can's CSV; convert it with 'can_logconvert IN.csv OUT.log'" },
	{ "TimestampEpoch;BusChannel;",
	  "a CANedge CSV; convert the MF4 file instead, with 'can_logconvert IN.mf4 OUT.log'" },
	{ "t,ax,ay,az,gx,", "a recording of an IMU; give it to 'plumbline fuse'" },
};

const char *foreign_file_advice(const uint8_t *start, size_t size)
{
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		size_t length = strlen(files[i].start);

		if (size >= length && !memcmp(start, files[i].start, length))
			return files[i].advice;
	}
	return NULL;
}

const char *foreign_log_advice(const char *line)
{
	for (size_t i = 0; i < ARRAY_SIZE(logs); i++)
		if (strstr(line, logs[i].start))
			return logs[i].advice;
	return NULL;
}
