//! Sizes in bytes, as people write and read them.

use std::fmt;
use std::str::FromStr;

const BINARY_UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

/// A size that prints as `1.5 GiB` and parses from `512MiB` or `8GB`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bytes(pub u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self.0.max(1).ilog(1024) {
            0 => format!("{} B", self.0),
            power => {
                let size = self.0 as f64 / 1024f64.powi(power as i32);
                format!("{size:.1} {}", BINARY_UNITS[power as usize - 1])
            }
        })
    }
}

impl FromStr for Bytes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "expected a size such as 512MiB or 8GB";
        let text = text.trim().to_ascii_lowercase();
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = unit.strip_suffix('b').unwrap_or(unit);
        let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000f64), |prefix| (prefix, 1024f64));
        let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix).ok_or(EXPECTED)?;
        match number.trim().parse::<f64>() {
            Ok(number) if number >= 0.0 => Ok(Self((number * base.powi(power as i32)) as u64)),
            _ => Err(EXPECTED),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_decimal_and_binary_units() {
        assert_eq!("512MiB".parse(), Ok(Bytes(512 << 20)));
        assert_eq!("1.5 gb".parse(), Ok(Bytes(1_500_000_000)));
        assert_eq!("4096".parse(), Ok(Bytes(4096)));
        for bad in ["", "GB", "-1GB", "3 parsecs", "nan"] {
            assert!(bad.parse::<Bytes>().is_err(), "{bad}");
        }
    }

    #[test]
    fn prints_in_binary_units() {
        let printed = [0, 1023, 3 << 29, u64::MAX].map(|size| Bytes(size).to_string());
        assert_eq!(printed, ["0 B", "1023 B", "1.5 GiB", "16.0 EiB"]);
    }
}
