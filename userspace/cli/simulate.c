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
	double duration_s;
};

static int parse_arguments(int argc, char **argv, struct request *request)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "seed", required_argument, NULL, 's' },
		{ "duration", required_argument, NULL, 'd' },
		{ "rate", required_argument, NULL, 'r' },
		{ 0 },
	};
	int status = STATUS_OK, option;
	double rate_hz = 0;
	int64_t seed = -1;

	while (!status && (option = next_option(argc, argv, "o:", options)) != -1) {
		if (option == 'o')
			request->output_path = optarg;
		else if (option == 's')
			status = option_integer("--seed", optarg, 0, SIM_SEED_MAX, &seed);
		else if (option == 'd')
			status = option_real("--duration", optarg, 1e-3, DURATION_MAX_S,
					     &request->duration_s);
		else if (option == 'r')
			status = option_real("--rate", optarg, SIM_RATE_MIN_HZ, SIM_RATE_MAX_HZ,
					     &rate_hz);
		else
			status = STATUS_BAD_INPUT;
	}
	if (status)
		return status;
	if (optind != argc - 1)
		return bad_input("give one scenario; 'plumbline simulate --help' lists them");
	status = sim_options_parse(argv[optind], &request->sim);
	if (status)
		return status;
	if (seed >= 0)
		request->sim.seed = (double)seed;
	if (rate_hz > 0)
		request->sim.rate_hz = rate_hz;
	if (!request->duration_s)
		request->duration_s = request->sim.scenario->duration_s;
	return STATUS_OK;
}

static void write_row(FILE *stream, const struct pl_sample *sample, struct pl_quat truth)
{
	const double *accel = sample->accel_mps2, *gyro = sample->gyro_radps;

	fprintf(stream, "%.6f,%.6f,%.6f,%.6f,%.7f,%.7f,%.7f,,%.8f,%.8f,%.8f,%.8f,%d",
		(double)sample->time_ns / NS_PER_S, accel[0], accel[1], accel[2], gyro[0], gyro[1],
		gyro[2], truth.w, truth.x, truth.y, truth.z, sample->time_ns >= UNSCORED_NS);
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
	struct request request = { .output_path = "-" };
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
	.help = "Usage: plumbline simulate SCENARIO[,KEY=VALUE...] [OPTION...]\n"
		"\n"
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
		"Keys:\n"
		"  roll, pitch, yaw  of the ground, in degrees\n"
		"  rest              seconds before the motion starts (2)\n"
		"  seed, rate        as the options below\n"
		"  bandwidth         of the sensor, in Hz (0.4 of the rate)\n"
		"  noise             times 100 ug and 0.002 deg/s per root Hz (1)\n"
		"  accel_bias        mg on each axis (1)\n"
		"  gyro_bias         deg/s on each axis (0.1)\n"
		"  scale             percent of error on each axis (0.1)\n"
		"  misalign          degrees that the axes are turned, and out of square (0)\n"
		"  ideal             1 for no noise, bias, scale error or misalignment\n"
		"  temp              degrees Celsius, in a column of its own (none)\n"
		"  exact             1 to integrate even smooth motion at 50 kHz\n"
		"\n"
		"Options:\n"
		"  -o, --output FILE  write to FILE instead of standard output\n"
		"  --seed N           picks the noise and the signs of the errors (1)\n"
		"  --duration S       seconds to write (60; 126 for poses)\n"
		"  --rate HZ          samples a second, from 10 to 10000 (250)\n"
		"\n"
		"Examples:\n"
		"  plumbline simulate excavator -o dig.csv\n"
		"  plumbline simulate level,roll=10,pitch=-5 --duration 5\n"
		"  plumbline simulate vibration --rate 1000 --seed 7 -o shaker.csv\n",
	.run = run,
};
