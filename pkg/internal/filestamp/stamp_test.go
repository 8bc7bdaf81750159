package filestamp

import (
	"testing"
	"time"
)

func TestStampsSettleAfterTheClocksTick(t *testing.T) {
	now := time.Unix(1000, 0)
	for age, want := range map[time.Duration]bool{
		-time.Hour: false, 10 * time.Millisecond: false, 500 * time.Millisecond: true, time.Second: false, 3 * time.Second: true,
	} {
		if got := (Stamp{Changed: now.Add(-age).UnixNano()}).SettledAt(now); got != want {
			t.Errorf("after %v: settled is %t", age, got)
		}
	}
}
