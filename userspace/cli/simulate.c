// SPDX-License-Identifier: MIT
#include "base/clock.h"
#include "cli/command.h"
#include "cli/output.h"
#include "sim/simulator.h"
#include "source/sim_options.h"

#define DURATION_MAX_S 1e8
#define UNSCORED_NS NS_PER_S

struct request {
	struct sim_options sim;
	const char *output_path;
	double duration_s, rate_hz;
	int64_t seed;
};

static const struct option_spec options[] = {
	{ "output", "FILE", "write to FILE instead of standard output",
	  OPT_TEXT(struct request, output_path), .letter = 'o' },
	{ "seed", "N", "picks the noise, the sensor's errors and the ground (default: 1)",
	  OPT_INTEGER(struct request, seed, 0, SIM_SEED_MAX) },
	{ "duration", "S", "seconds to write (default: enough to show the scenario)",
	  OPT_REAL(struct request, duration_s, 1e-3, DURATION_MAX_S) },
	{ "rate", "HZ",
	  "samples a second, from 10 to 10000 (default: 250, or 100 for a machine at work)",
	  OPT_REAL(struct request, rate_hz, SIM_RATE_MIN_HZ, SIM_RATE_MAX_HZ) },
	{ 0 },
};

static int parse_arguments(int argc, char **argv, struct request *request)
{
	int status = command_parse(&simulate_command, argc, argv, request);

	if (status)
		return status;
	if (optind != argc - 1)
		return bad_input("give one scenario; 'plumbline simulate --help' lists them");
	status = sim_options_parse(argv[optind], &request->sim);
	if (status)
		return status;
	if (request->seed >= 0)
		request->sim.seed = (double)request->seed;
	if (request->rate_hz > 0)
		request->sim.rate_hz = request->rate_hz;
	if (!request->duration_s)
		request->duration_s = request->sim.scenario->duration_s;
	return STATUS_OK;
}

static void write_row(FILE *stream, const struct pl_sample *sample, struct pl_quat truth)
{
	const double *accel = sample->accel_mps2, *gyro = sample->gyro_radps;

	fprintf(stream, "%.6f,%.6f,%.6f,%.6f,%.7f,%.7f,%.7f,", (double)sample->time_ns / NS_PER_S,
		accel[0], accel[1], accel[2], gyro[0], gyro[1], gyro[2]);
	if (sample->flags & PL_SAMPLE_HAS_SPEED)
		fprintf(stream, "%.4f", sample->speed_mps);
	fprintf(stream, ",%.8f,%.8f,%.8f,%.8f,%d", truth.w, truth.x, truth.y, truth.z,
		sample->time_ns >= UNSCORED_NS);
	if (sample->flags & PL_SAMPLE_HAS_TEMP)
		fprintf(stream, ",%.10g", sample->temp_degc);
	fputc('\n', stream);
}

static void write_recording(FILE *stream, const struct request *request)
{
	int64_t end_ns = llround(request->duration_s * NS_PER_S);
	struct simulator simulator;
	struct pl_sample sample;

	simulator_init(&simulator, &request->sim);
	fprintf(stream, "t,ax,ay,az,gx,gy,gz,speed,qw,qx,qy,qz,score%s\n",
		isnan(request->sim.temp_degc) ? "" : ",temp");
	while (!ferror(stream)) {
		simulator_next(&simulator, &sample);
		if (sample.time_ns >= end_ns)
			break;
		write_row(stream, &sample, simulator_truth(&simulator, sample.time_ns));
	}
}

static int run(int argc, char **argv)
{
	struct request request = { .output_path = "-", .seed = -1 };
	struct atomic_file output;
	int status = parse_arguments(argc, argv, &request);

	if (status)
		return status;
	status = output_open(&output, request.output_path, NULL);
	if (status)
		return status;
	write_recording(output.stream, &request);
	return output_close(&output, request.output_path, STATUS_OK);
}

const struct command simulate_command = {
	.name = "simulate",
	.summary = "write a simulated IMU recording with its true attitude",
	.usage = "plumbline simulate SCENARIO[,KEY=VALUE...] [OPTION...]",
	.description =
		"Write what an IMU would measure on a simulated machine, beside the true\n"
		"attitude, in the CSV format that 'fuse' reads. The first second is not scored.\n"
		"'--source sim:SCENARIO' gives other commands the same samples, without end.\n"
		"\n"
		"Scenarios:\n"
		"  level           at rest\n"
		"  excavator       dig, lift, swing and dump on a slope; the sensor is on the boom\n"
		"  swing           90 deg and back at 60 deg/s and 60 deg/s^2, 3 m off the axis\n"
		"  boom            a boom moving at 30 deg/s during that swing\n"
		"  vibration       1 g RMS on each axis, from 5 Hz to 500 Hz\n"
		"  acceleration    1 g for 1 s, every 10 s\n"
		"  shock-20g       a 10 ms half sine, every 5 s\n"
		"  shock-100g      a 0.1 ms half sine, every 5 s\n"
		"  poses           the resting poses that 'calibrate' asks for\n"
		"\n"
		"Machines at work, by default with imu=cheap,rate=100,rest=20 and an engine:\n"
		"  idle            parked, shaken by 0.3 g\n"
		"  pull-away       gently to 3 m/s and to a stop, on level ground\n"
		"  drive           on a site road; start-driving powers up at 6 m/s\n"
		"  dig             an excavator; start-digging powers up in mid-cycle\n"
		"  loader          a wheel loader's cab; loader-boom is its boom\n"
		"  travel-slewed   an excavator that travels with its upper body slewed by 90 deg\n"
		"  crab            a telehandler that drives straight, then crabs at 25 deg\n"
		"  slew            two minutes at 5 rpm, 8 m off the axis\n"
		"  luff            a boom that rises at 0.1 deg/s\n"
		"  ship, sway      a deck crane in a swell; a wind turbine's nacelle\n"
		"  hammer          a stick with a hydraulic hammer, and blows of 30 g\n"
		"  nose-up         level, then 10 deg nose up, for 'mount'\n"
		"  raise-link      a link at 0, 30 and 60 deg, for 'mount --hinge y'\n"
		"\n"
		"Keys:\n"
		"  roll, pitch, yaw  of the ground, in degrees\n"
		"  rest              seconds before the motion starts (2)\n"
		"  start             seconds of the motion that have passed by then (0)\n"
		"  link              for dig: body, boom, stick or bucket (stick)\n"
		"  size              times the moves of a working machine's joints (1)\n"
		"  mount_roll, mount_pitch, mount_yaw  of the sensor on the machine (0)\n"
		"  engine, engine_hz vibration in g RMS (0), and firings a second (30)\n"
		"  imu               industrial, cheap or uncalibrated: a set of the keys below\n"
		"  seed, rate        as the options below\n"
		"  bandwidth         of the sensor, in Hz (0.4 of the rate)\n"
		"  delay             of the sensor, in ms (what bandwidth and rate give)\n"
		"  accel_range, gyro_range  in g (8) and deg/s (300)\n"
		"  accel_noise, gyro_noise  ug (100) and deg/s (0.002) per root Hz\n"
		"  noise             times both (1)\n"
		"  accel_bias        mg on each axis (1)\n"
		"  gyro_bias         deg/s on each axis (0.1)\n"
		"  scale             percent of error on each axis (0.1)\n"
		"  misalign          degrees that the axes are turned, and out of square (0)\n"
		"  gyro_scale, gyro_cross   percent more on the gyro's axes, and between them (0)\n"
		"  gyro_per_g        deg/s for each g (0)\n"
		"  warming           K after power-up (0)\n"
		"  accel_drift, gyro_drift  mg and deg/s for each K of that (0)\n"
		"  rectification     mg of offset for each g^2 of vibration (0)\n"
		"  ideal             1 for no noise and none of those errors\n"
		"  temp              degrees Celsius, in a column of its own (none)\n"
		"  exact             1 to integrate even smooth motion at 50 kHz\n",
	.options = options,
	.examples = "plumbline simulate excavator -o dig.csv\n"
		    "plumbline simulate dig,link=bucket,imu=industrial -o bucket.csv\n"
		    "plumbline simulate level,roll=10,pitch=-5 --duration 5\n"
		    "plumbline simulate vibration --rate 1000 --seed 7 -o shaker.csv\n",
	.run = run,
};
