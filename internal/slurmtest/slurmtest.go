// Package slurmtest runs a real Slurm cluster for tests, in namespaces with no route out.
package slurmtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

// startTimeout leaves the daemons time to register on a loaded machine.
const startTimeout = 2 * time.Minute

// config takes the cluster's folder and the number of nodes. Slurm neither confines
// processes nor binds them to CPUs here, which would need this machine's cgroups.
const config = `ClusterName=test
SlurmctldHost=controller
SlurmUser=root
AuthInfo=socket=%[1]s/munge.socket
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool-%%n
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/%%n.pid
SlurmctldLogFile=%[1]s/slurmctld.log
SlurmdLogFile=%[1]s/%%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MessageTimeout=60
NodeName=h[1-%[2]d] CPUs=2 RealMemory=1000
PartitionName=all Nodes=ALL Default=YES State=UP
`

const startController = `mount --bind hosts /etc/hosts
mungekey --create --keyfile munge.key
munged --key-file "$PWD/munge.key" --socket "$PWD/munge.socket" --pid-file "$PWD/munged.pid" \
	--seed-file "$PWD/munge.seed" --log-file "$PWD/munged.log"
unshare --uts sh -ec 'hostname controller; exec slurmctld -c'`

// Run runs body on the login host of a cluster with the nodes h1 to hN, which share
// an empty home. It is built on [sshdtest.Isolated], so call it first, and once.
func Run(t *testing.T, n int, body func()) {
	t.Helper()
	for _, program := range []string{"slurmctld", "slurmd", "srun", "munged", "mungekey"} {
		testenv.Program(t, program)
	}
	sshdtest.Isolated(t, n, func(cluster *sshdtest.Cluster) {
		cluster.Close() // only the namespaces are wanted: Slurm must do without SSH
		// munged wants a socket that all users can reach. /run is the test's own.
		const dir = "/run/slurm"
		// This process runs only this test, which may be parallel and so cannot use t.Setenv.
		for _, variable := range os.Environ() {
			if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "SLURM_") {
				must(t, os.Unsetenv(name))
			}
		}
		must(t, os.Setenv("SLURM_CONF", filepath.Join(dir, "slurm.conf")))
		must(t, os.Setenv("HOME", t.TempDir()))
		writeFiles(t, dir, cluster)

		start(t, dir, exec.Command("sh", "-ec", startController))
		for _, node := range cluster.Servers {
			start(t, dir, node.Command("unshare", "--uts", "sh", "-ec", `hostname "$1"; exec slurmd`, "sh", node.Name))
		}
		awaitIdle(t, dir, n)
		body()
	})
}

func writeFiles(t *testing.T, dir string, cluster *sshdtest.Cluster) {
	t.Helper()
	login, err := os.Hostname()
	must(t, err)
	hosts := "127.0.0.1 localhost\n198.18.255.254 controller " + login + "\n"
	for _, node := range cluster.Servers {
		hosts += node.Address.Addr().String() + " " + node.Name + "\n"
	}
	must(t, os.MkdirAll(filepath.Join(dir, "state"), 0o755))
	for name, content := range map[string]string{
		"hosts":       hosts,
		"slurm.conf":  fmt.Sprintf(config, dir, len(cluster.Servers)),
		"cgroup.conf": "CgroupPlugin=cgroup/v1\n", // slurmd loads one, although nothing uses it
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
}

// start runs a command that leaves daemons behind. They end with the test's namespaces.
func start(t *testing.T, dir string, cmd *exec.Cmd) {
	t.Helper()
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
}

func awaitIdle(t *testing.T, dir string, n int) {
	t.Helper()
	for deadline := time.Now().Add(startTimeout); time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		states, _ := exec.Command("sinfo", "--noheader", "--format", "%D %t").Output() // it fails until the controller is up
		if string(states) == fmt.Sprintf("%d idle\n", n) {
			return
		}
	}
	controllerLog, _ := os.ReadFile(filepath.Join(dir, "slurmctld.log"))
	nodeLog, _ := os.ReadFile(filepath.Join(dir, "h1.log"))
	t.Fatalf("the nodes did not come up:\n%s\n%s", controllerLog, nodeLog)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
