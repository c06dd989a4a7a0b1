# SPDX-License-Identifier: MIT
"""What each page of the manual takes for granted: sensors on the bus, IIO devices and files."""
from dataclasses import dataclass, field

FUNCTIONS = r"""
sudo() { "$@"; }
soon() {
    local end=$((SECONDS + 40))
    while [ $SECONDS -lt $end ]; do "$@" >/dev/null 2>&1 && return; sleep 0.2; done
    "$@"
}
is_alive() { [ "$(iio_attr -d "$1" health)" = alive ]; }
# sensor ARGUMENT...: "serve" on $bus, which is the other card of can0's bus.
bus=can1
sensor() {
    local count=$(plumbline status | grep -c '^daemon .*: good')
    plumbline serve --source sim:level,roll=10,pitch=-5,rate=50 --can $bus "$@" 2>>stage.log &
    soon eval '[ $(plumbline status | grep -c "^daemon .*: good") -gt $count ]'
}
# imu NAME: an IIO device with that label.
imu() {
    plumbline serve --source sim:level,rate=50 --publish "$1" 2>>stage.log &
    soon iio_attr -c "$1" accel_x raw
}
detach_all() {
    for path in /sys/kernel/config/plumbline/*/; do
        [ ! -d "$path" ] || plumbline detach "$(basename "$path")"
    done
}
clear_stage() {
    kill $(jobs -p) 2>/dev/null || :
    wait
    for label in $(cat /sys/bus/iio/devices/*/label 2>/dev/null); do
        plumbline detach "$label" >/dev/null 2>&1 || :
    done
    detach_all
}
# frames FRAME...: keeps sending them.
frames() { while :; do for frame; do cansend can1 "$frame"; done; sleep 0.02; done & }
# log PERSONALITY [ARGUMENT...]: three seconds of its frames.
log() {
    printf '(0.1) can0 000#0100\n(3.0) can0 7FF#\n' |
        plumbline serve --source sim:level --can - --as "$@" 2>>stage.log
}
convert() { python3 -m can.logconvert "$@" 2>>stage.log; }
for card in can0 can1; do
    ip link set $card down
    ip link set $card up type can bitrate 250000
done
trap clear_stage EXIT
"""

IMU_DBC = r"""
cat >imu.dbc <<END
BO_ 291 Euler: 8 Imu
 SG_ Roll : 0|16@1- (0.01,0) [0|0] "deg" Host
 SG_ Pitch : 16|16@1- (0.01,0) [0|0] "deg" Host
 SG_ YawRate : 32|16@1- (0.01,0) [0|0] "" Host
 SG_ AttitudeValid : 48|1@1+ (1,0) [0|1] "" Host
END
echo '(0.1) can0 123#E8030CFE00000100' >imu.log
"""
SPLIT_FILES = """
plumbline simulate level --duration 3 -o level.csv
cut -d, -f1-4 level.csv | tee accel.csv >Accelerometer.csv
cut -d, -f1,5-7 level.csv | tee gyro.csv >Gyroscope.csv
awk -F, 'NR == 1 { print "millis,X,Y,Z,gx,gy,gz" }
    NR > 1 { print $1 * 1000 "," $2 / 9.81 "," $3 / 9.81 "," $4 / 9.81 "," $5 "," $6 "," $7 }
' level.csv >log.csv
awk -F, 'NR > 1 { print $1 "," $5 "," (-$6) "," (-$7) "," $2 "," (-$3) "," (-$4) }
' level.csv >bare.csv
"""
SCH16T = """
modprobe plumbline_test_sch16t
driver=/sys/bus/spi/drivers/plumbline-sch16t
trap 'clear_stage; basename $driver/spi* >$driver/unbind; rmmod plumbline_test_sch16t' EXIT
soon is_alive imu
"""
THREE_NODES = "sensor " + " ".join(f"--as cia410 --address {node}" for node in (10, 11, 12))


@dataclass
class Stage:
    first: str = ""
    # By a part of a command: what to do before it, its exit status, why it is left out, or what
    # stands in for that part.
    before: dict = field(default_factory=dict)
    status: dict = field(default_factory=dict)
    left_out: dict = field(default_factory=dict)
    stand_in: dict = field(default_factory=dict)


STAGES = {
    "README": Stage("sensor --as sq-gix; imu bmi160",
                    before={"plumbline status": "imu any"}, left_out={"make ": "runs this test"}),
    "adding-a-sensor": Stage(
        IMU_DBC + "plumbline eds cia410 -o mast.eds\n"
        "sed -n '/^   .model.$/,/counter/s/^   //p' $top/Documentation/adding-a-sensor.rst "
        ">tilt.model\nframes 1A4#3702D20441{1,2,3}1",
        before={"--dbc imu.dbc": "clear_stage; frames 123#E8030CFE00000100",
                "--eds mast.eds": "clear_stage; sensor --as cia410"},
        left_out={"make-model-table": "changes the tree; test_models.py checks its result"}),
    "calibration": Stage(stand_in={"iio:bmi160": "sim:poses,imu=uncalibrated"}),
    "commissioning": Stage(
        "sensor --as sq-gix",
        before={"--address 17 pitch": "clear_stage; sensor --as sq-gix",
                "backup": "plumbline set --can can0 --address 17 node-id=5",
                "restore": "clear_stage; sensor --as sq-gix"}),
    "decode": Stage(IMU_DBC + "log j1939 >truck.log; convert truck.log truck.asc\n"
                    "log sq-gix --address 5 >boom.log"),
    "device-tree": Stage("ln -s $top/dt-bindings .", before={"ip link": "ip link set can0 down"}),
    # The emulated cards cannot carry this page's 1,200 frames a second.
    "driver": Stage(
        "bus=vcan0; sensor --as sq-gix", stand_in={"can0": "vcan0"},
        before={"list_quality": "clear_stage",
                "--address 10 --mode sync": "clear_stage; " + THREE_NODES +
                "; echo 0 >/sys/module/plumbline_core/parameters/list_quality",
                "/events": "for name in boom stick bucket; do soon test -s $name.bin; done\n"
                "clear_stage; sensor --as sq-gix\n"
                "plumbline attach boom --can vcan0 --protocol canopen --address 17"}),
    "driver-canopen": Stage(
        "sensor --as sq-gix",
        before={"attach a ": "plumbline detach boom",
                "attach b ": "clear_stage; plumbline eds cia410 -o JD2xxx.eds\n"
                "sensor --as cia410; frames 000#0100 080#",
                "attach c ": "clear_stage; frames 080# 18B#CEFF6400"}),
    "driver-gemac": Stage(
        "sensor --as gemac-can",
        before={"--extended": "detach_all\n"
                "plumbline set --can can0 --protocol gemac --address 0x300 address=0x80000361"}),
    "driver-j1939": Stage("sensor --as j1939 --set manufacturer=854",
                          before={"attach": "detach_all"}),
    "fused-device": Stage("imu imu", before={"detach": "kill $!; wait $!"}),
    "fusion": Stage(),
    "iio-source": Stage(
        "imu mpu6050",
        before={"lsm6dso": "clear_stage; imu lsm6dso_accel; imu lsm6dso_gyro",
                "--uri": "clear_stage; imu bmi160; echo 127.0.0.1 gateway >>/etc/hosts\n"
                "ip link set lo up; iiod >>stage.log 2>&1 &\nsoon iio_info -u ip:gateway"},
        # The stage's IMU has one rate. tests/full/mainline-imus sets those of real drivers.
        stand_in={" --rate 200": ""}),
    "logs": Stage("log j1939 >truck.log; convert truck.log truck.blf\n"
                  "log gemac-j1939 >drive.log; convert drive.log drive.trc\n"
                  "sensor --as sq-gix --address 5; cansend can0 000#0100"),
    "model-files": Stage(IMU_DBC),
    "mounting": Stage(
        "sensor --as cia410 --address 18",
        before={"plumbline zero": "imu bmi160"},
        stand_in={"mount --source iio:bmi160": "mount --source sim:nose-up",
                  "iio:boom": "sim:raise-link"}),
    "recordings": Stage(SPLIT_FILES + "imu boom", status={"serve --source file": 0}),
    "sch16t": Stage(SCH16T, left_out={"tests/vm/run": "starts a guest like this one"}),
    "simulator": Stage(),
    "troubleshooting": Stage("ip link set can0 down", status={"doctor": 1}),
    "watch": Stage("for name in cab boom stick bucket; do imu $name; done"),
}
