// SPDX-License-Identifier: GPL-2.0-only
/* The relay, the analog outputs and the LEDs, on the test panel. */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kselftest_harness.h"

#include "lib/bus.h"
#include "lib/panel.h"

#define CONFIG "/run/panel.conf"
#define RECORDING "/run/panel.csv"
#define G_MPS2 9.80665
#define RAD(deg) ((deg) * (M_PI / 180))

#define TILT_SWITCH "[relay]\ngpio = relay\ntoggle-gpio = plumbline-test:1\nthreshold-deg = 10\n"
#define RAM900S "[device ram]\nas = ram900s\ncan = vcan0\n"

FIXTURE(panel)
{
	pid_t daemon;
};

FIXTURE_SETUP(panel)
{
	ASSERT_EQ(0, shell("modprobe plumbline_test_panel"));
}

FIXTURE_TEARDOWN(panel)
{
	char users[16];

	background_stop(&self->daemon, SIGTERM);
	EVENTUALLY(file_read("/sys/module/plumbline_test_panel/refcnt", users, sizeof(users)) ||
		   !strcmp(users, "0"));
	shell("rmmod plumbline_test_panel");
	unlink(CONFIG);
	unlink(RECORDING);
}

static pid_t serve(const char *source, const char *config)
{
	FILE *file = fopen(CONFIG, "w");

	fputs(config, file);
	fclose(file);
	return background("plumbline serve --source %s --config " CONFIG " 2>/run/panel.log",
			  source);
}

/* Whether a stretch at @level lasted @length_ms. A busy host spoils some, but not all. */
static bool had_stretch(const char *signal, bool level, int length_ms)
{
	int64_t times_ms[CHANGES_MAX];
	int count = changes(signal, times_ms);

	for (int i = !level; i + 1 < count; i += 2)
		if (llabs(times_ms[i + 1] - times_ms[i] - length_ms) <= length_ms / 10)
			return true;
	return false;
}

/* Writes 100 samples a second of a roll that @roll_deg gives; NaN leaves a gap. */
static void record(double seconds, double (*roll_deg)(double time_s))
{
	FILE *file = fopen(RECORDING, "w");

	fputs("t,ax,ay,az,gx,gy,gz\n", file);
	for (int i = 0; i < seconds * 100; i++) {
		double roll = RAD(roll_deg(i / 100.0));
		double rate = (roll - RAD(roll_deg((i - 1) / 100.0))) * 100;

		if (!isnan(roll))
			fprintf(file, "%.2f,0,%.5f,%.5f,%.5f,0,0\n", i / 100.0, -G_MPS2 * sin(roll),
				-G_MPS2 * cos(roll), isnan(rate) ? 0 : rate);
	}
	fclose(file);
}

/* From 2 s on: up to 15 degrees and back, at 10 degrees a second. */
static double tip_and_return(double time_s)
{
	return fmax(0, 15 - 10 * fabs(time_s - 3.5));
}

static double level_with_a_gap(double time_s)
{
	return time_s > 2 && time_s < 3.5 ? NAN : 0;
}

/* When the source's time began, from --verbose. */
static int64_t start_ms(void)
{
	char log[1024];

	file_read("/run/panel.log", log, sizeof(log));
	return strstr(log, "started at ") ? atof(strstr(log, "started at ") + 11) * 1000 : -1;
}

TEST_F_TIMEOUT(panel, tilt_switch_keeps_threshold_trigger_time_and_decay, TEST_SECONDS)
{
	int64_t times_ms[CHANGES_MAX];

	record(20, tip_and_return);
	self->daemon = serve("file:" RECORDING " --verbose",
			     TILT_SWITCH "trigger-s = 0.2\ndecay-percent = 50\ndecay-s = 0.5\n");
	ASSERT_TRUE(EVENTUALLY(changes("relay", times_ms) == 3));
	/* 10 degrees at 3 s, and back under 5 at 4.5 s. Load can only make it later. */
	EXPECT_LE(3200 - 20, times_ms[1] - start_ms());
	EXPECT_GT(4000, times_ms[1] - start_ms());
	EXPECT_LE(5000 - 20, times_ms[2] - start_ms());
	EXPECT_GT(6500, times_ms[2] - start_ms());

	EXPECT_EQ(0, background_stop(&self->daemon, SIGTERM));
	EXPECT_EQ(4, change_count("relay"));
	EXPECT_EQ(0, change_count("toggle") % 2);
}

TEST_F_TIMEOUT(panel, stale_data_drops_the_relay_and_the_current, TEST_SECONDS)
{
	int64_t times_ms[CHANGES_MAX];

	record(20, level_with_a_gap);
	self->daemon = serve("file:" RECORDING " --verbose",
			     TILT_SWITCH "decay-s = 0.2\n[analog a]\ndac = test-dac:current0\n"
					 "follow = roll\n");
	ASSERT_TRUE(EVENTUALLY(changes("relay", times_ms) >= 2));
	EXPECT_LE(2250 - 20, times_ms[1] - start_ms());
	EXPECT_GT(3500, times_ms[1] - start_ms());
	EXPECT_TRUE(EVENTUALLY(dac_raw("current0") == 0));
	EXPECT_TRUE(EVENTUALLY(change_count("relay") == 3));
	EXPECT_TRUE(EVENTUALLY(dac_is_near("current0", 12000, 5)));
}

TEST_F_TIMEOUT(panel, all_is_released_when_the_daemon_hangs_or_is_killed, TEST_SECONDS)
{
	int count;

	self->daemon = serve("sim:level", TILT_SWITCH "decay-s = 0\n[analog a]\nfollow = roll\n"
						      "dac = test-dac:current0\n");
	ASSERT_TRUE(
		EVENTUALLY(had_stretch("toggle", true, 50) && had_stretch("toggle", false, 50)));
	kill(self->daemon, SIGSTOP);
	EXPECT_TRUE(EVENTUALLY(change_count("relay") % 2 == 0 && dac_raw("current0") == 0));
	count = change_count("toggle");
	sleep_ms(200);
	EXPECT_EQ(count, change_count("toggle"));
	kill(self->daemon, SIGCONT);
	EXPECT_TRUE(EVENTUALLY(change_count("toggle") > count + 2 && change_count("relay") % 2 &&
			       dac_is_near("current0", 12000, 20)));

	background_stop(&self->daemon, SIGKILL);
	EXPECT_TRUE(EVENTUALLY(change_count("relay") % 2 == 0 && dac_raw("current0") == 0));
	EXPECT_EQ(0, change_count("toggle") % 2);
}

TEST_F_TIMEOUT(panel, ram900s_gives_currents_and_obeys_its_test_input, TEST_SECONDS)
{
	int64_t times_ms[CHANGES_MAX], tested_ms;

	/* 0.087 g on X and 0.052 g on Y: under the relay's 0.16 g. */
	self->daemon = serve("sim:level,pitch=5,roll=3,ideal=1",
			     RAM900S "[relay]\ngpio = relay\ntest-gpio = test\n"
				     "[analog x]\ndac = test-dac:current0\nfollow = ram900s-x\n"
				     "[analog y]\ndac = test-dac:current1\nfollow = ram900s-y\n");
	ASSERT_TRUE(EVENTUALLY(change_count("relay") == 1));
	EXPECT_TRUE(EVENTUALLY(dac_is_near("current0", 5394, 10)));
	EXPECT_TRUE(EVENTUALLY(dac_is_near("current1", 4834, 10)));

	file_write(PANEL "test_input", "1");
	file_write(PANEL "test_input", "0");
	sleep_ms(100);
	EXPECT_EQ(1, change_count("relay"));
	tested_ms = now_ms();
	file_write(PANEL "test_input", "1");
	ASSERT_TRUE(EVENTUALLY(changes("relay", times_ms) == 3));
	EXPECT_LE(1000, times_ms[2] - tested_ms);
	EXPECT_GT(2000, times_ms[2] - times_ms[1]);

	EXPECT_EQ(0, background_stop(&self->daemon, SIGINT));
	EXPECT_EQ(4, change_count("relay"));
	EXPECT_EQ(0, dac_raw("current0"));
}

TEST_F_TIMEOUT(panel, ram900s_beyond_its_threshold_never_energises, TEST_SECONDS)
{
	self->daemon = serve("sim:level,pitch=10,ideal=1",
			     RAM900S "[relay]\ngpio = relay\n"
				     "[analog x]\ndac = test-dac:current0\nfollow = ram900s-x\n");
	ASSERT_TRUE(EVENTUALLY(dac_is_near("current0", 6778, 10)));
	sleep_ms(300);
	EXPECT_EQ(0, change_count("relay"));
}

TEST_F_TIMEOUT(panel, analog_outputs_follow_a_personalitys_angles, TEST_SECONDS)
{
	self->daemon =
		serve("sim:level,roll=10,pitch=-5,ideal=1 --as sq-gix --can vcan0",
		      "[analog roll]\ndac = test-dac:current0\nfollow = roll\n"
		      "min-deg = -20\nmax-deg = 20\n"
		      "[analog pitch]\ndac = test-dac:voltage0\nfollow = pitch\n"
		      "min-deg = -10\nmax-deg = 10\n"
		      "[analog tilt]\ndac = test-dac:current1\nfollow = tilt\nmax-deg = 5\n");
	EXPECT_TRUE(EVENTUALLY(dac_is_near("current0", 16000, 10)));
	EXPECT_TRUE(EVENTUALLY(dac_is_near("voltage0", 5000, 10)));
	EXPECT_TRUE(EVENTUALLY(dac_raw("current1") == 20000));
}

TEST_F_TIMEOUT(panel, a_hinge_is_followed_past_180_degrees_and_only_within_max_sigma, TEST_SECONDS)
{
	static const char outputs[] = "[relay]\ngpio = relay\nfollow = hinge\nthreshold-deg = 175\n"
				      "[analog a]\ndac = test-dac:current0\nfollow = hinge\n"
				      "min-deg = 160\nmax-deg = 200\nfault = 2\n";

	self->daemon = serve("sim:level,roll=-170,ideal=1 --hinge x", outputs);
	EXPECT_TRUE(EVENTUALLY(dac_is_near("current0", 16000, 10) && change_count("relay") == 1));
	background_stop(&self->daemon, SIGTERM);

	/* The recording's end is the daemon's, so it has had every chance. */
	record(2, tip_and_return);
	self->daemon = serve("file:" RECORDING " --hinge x --max-sigma 0.001", outputs);
	EXPECT_EQ(0, background_stop(&self->daemon, 0));
	EXPECT_EQ(2, change_count("relay"));
}

TEST_F_TIMEOUT(panel, leds_show_the_nmt_state_and_bus_off, TEST_SECONDS)
{
	int bus = bus_open("vcan0");

	self->daemon = serve("sim:level", "[device a]\nas = gemac-canopen\ncan = vcan0\n"
					  "run-led = test:green:run\nerror-led = test:red:error\n");
	EXPECT_TRUE(EVENTUALLY(had_stretch("run", true, 200) && had_stretch("run", false, 200)));
	ASSERT_EQ(0, bus_send(bus, "000#0200"));
	EXPECT_TRUE(EVENTUALLY(had_stretch("run", false, 1000)));
	EXPECT_EQ(0, change_count("error"));
	ASSERT_EQ(0, shell("cansend vcan0 20000040#0000000000000000"));
	EXPECT_TRUE(EVENTUALLY(change_count("error") == 1));
	background_stop(&self->daemon, SIGTERM);
	EXPECT_EQ(0, change_count("run") % 2);
	EXPECT_EQ(2, change_count("error"));
	close(bus);
}

TEST_F_TIMEOUT(panel, line_is_found_by_name_past_a_chip_that_cannot_be_opened, TEST_SECONDS)
{
	ASSERT_EQ(0, symlink("/run/absent", "/dev/gpiochip"));
	self->daemon = serve("sim:level", "[relay]\ngpio = relay\nthreshold-deg = 10\n");
	EXPECT_TRUE(EVENTUALLY(change_count("relay")));
	unlink("/dev/gpiochip");
}

TEST_F_TIMEOUT(panel, terminator_object_drives_a_gpio, TEST_SECONDS)
{
	int bus = bus_open("vcan0");

	self->daemon =
		serve("sim:level",
		      "[device a]\nas = sq-gix\ncan = vcan0\nterminator-gpio = terminator\n");
	ASSERT_TRUE(EVENTUALLY(bus_count(bus, 0x711)));
	bus_send(bus, "611#2F02210001000000");
	bus_send(bus, "611#2310100173617665");
	bus_send(bus, "611#4002210000000000");
	EXPECT_TRUE(EVENTUALLY(bus_count(bus, 0x591)));
	EXPECT_EQ(0, change_count("terminator"));
	bus_send(bus, "000#8111");
	EXPECT_TRUE(EVENTUALLY(change_count("terminator") == 1));
	close(bus);
}

TEST_HARNESS_MAIN
