//! Whether a large allocation would fit, asked before the system has to end the process over it.

use super::{Halt, Pulse};

/// Less than this is not worth asking the system about.
const NEGLIGIBLE: f64 = 32e6;

/// Halts, and tells the pulse why, if that many bytes would not fit.
pub(crate) fn reserve(bytes: f64, pulse: &mut dyn Pulse) -> Result<(), Halt> {
    if fits(bytes) {
        return Ok(());
    }
    pulse.lack_memory(bytes);
    Err(Halt)
}

pub(crate) fn fits(bytes: f64) -> bool {
    let can_be_mapped = || {
        let mut probe = Vec::<u8>::new();
        let is_granted = probe.try_reserve_exact(bytes as usize).is_ok();
        // The compiler may drop an allocation that is never used, and take it to have succeeded.
        std::hint::black_box(&probe);
        is_granted
    };
    bytes < NEGLIGIBLE || (free_on_linux().is_none_or(|free| bytes <= free) && can_be_mapped())
}

/// Linux grants more than it has, so a granted allocation proves little there.
fn free_on_linux() -> Option<f64> {
    let number = |path: &str, key: &str| -> Option<f64> {
        let text = std::fs::read_to_string(path).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(key))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let kibibytes =
        number("/proc/meminfo", "MemAvailable:")? + number("/proc/meminfo", "SwapFree:")?;
    // A container's own limit, under either version of control groups.
    let left = |limit, statistics, used| Some(number(limit, "")? - number(statistics, used)?);
    let contained = left("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon ")
        .or_else(|| {
            left(
                "/sys/fs/cgroup/memory/memory.limit_in_bytes",
                "/sys/fs/cgroup/memory/memory.stat",
                "total_rss ",
            )
        });
    Some((1024.0 * kibibytes).min(contained.unwrap_or(f64::INFINITY)))
}
