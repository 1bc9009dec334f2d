package mac

import "time"

const (
	us = time.Microsecond
	ms = time.Millisecond
)

// Times that a Plus spends in code, which a faster processor shortens.
const (
	pinChange         = 3 * us
	shortestInterrupt = 130 * us
	longestInterrupt  = 500 * us // under System 6

	requestSetup = 330 * us
	statusRead   = 110 * us // each holds SEL this long
	trackSetup   = 210 * us
	afterSector  = 200 * us
	headToSearch = 2 * us

	stepSetup = 100 * us
	stepPoll  = 63 * us
	seekEnd   = 500 * us
	tachEnd   = 100 * us

	gcrFirstBytesTime = 970 * us
	gcrHeaderToData   = 68 * us
	gcrHeaderToWrite  = 88 * us
	afterWrite        = 400 * us
	afterLastWrite    = 270 * us
	formatToSearch    = 9 * us
	formatTrackSetup  = 250 * us

	mfmSearchSetup   = 50 * us // from choosing the head until the SWIM listens
	mfmHeaderTime    = 125 * ms
	mfmDataTime      = 400 * ms
	mfmByteTime      = 70 * us
	mfmHeaderToWrite = 180 * us // and mfmWriteDelay
	mfmNextSide      = 750 * us
)

// Times that come from a timer or from the hardware.
const (
	videoFrame     = 16626 * us
	strobeWidth    = 2600 * time.Nanosecond
	registerSettle = 1 * us
	chainCheck     = 8 * us

	idlePoll      = 500 * ms
	motorTimeout  = 2250 * ms
	spinUp        = 75 * ms
	spinUpToWrite = 600 * ms
	readyPoll     = 1 * ms
	readyTimeout  = 1000 * ms

	recalibrationStep  = 6 * ms
	recalibrationPause = 800 * ms

	spinUp400K     = 400 * ms
	step400K       = 12 * ms
	settle400K     = 30 * ms
	zoneChange400K = 150 * ms

	tachPoll      = 20 * us
	tachTimeout   = 84 * ms // for tachBatch pulses
	speedLifetime = 4 * time.Minute

	gcrLookAway     = 10 * ms
	lastWriteWait   = 1 * ms
	mfmLookAway     = 7 * ms
	mfmWriteDelay   = 172 * us
	ejectMotorStop  = 200 * ms
	ejectStrobe400K = 750 * ms
	ejectTimeout    = 1600 * ms
	ejectBlindness  = 2000 * ms

	// frozenAfter is when the simulator gives up on a loop that has no time-out.
	frozenAfter = 10 * time.Second
)

// Counts.
const (
	stepPolls    = 81
	tachBatch    = 15
	speedTries   = 9
	mountTries   = 6
	readTries    = 9  // errors on a track before a recalibration
	strayHeaders = 64 // unwanted ones in a row

	gcrFirstBytes      = 3
	gcrHeaderBytes     = 1468
	gcrHeaderBytes400K = 1500
	gcrDataMarkBytes   = 48
	mfmSyncRun         = 64
)
