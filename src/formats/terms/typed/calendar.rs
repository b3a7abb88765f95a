//! Days, times of day and timestamps, as nanoseconds and as literals of XSD.
//!
//! Databases have years far beyond those of the crates for dates, as for DuckDB's `infinity`.

use std::fmt::Write;

use crate::formats::terms::spelling::{self, XSD};

pub(crate) const SECOND: i128 = 1_000_000_000;
const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
pub(crate) const DAY: i128 = 24 * HOUR;
/// The Gregorian calendar repeats after 400 years.
const DAYS_IN_CYCLE: i64 = 146_097;
/// From 1 March of the year 0. With years that start in March, the leap day is the last.
const DAYS_BEFORE_1970: i64 = 719_468;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MomentKind {
    Date,
    Time,
    Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    pub kind: MomentKind,
    /// Since the start of 1970, or of the day.
    pub nanos: i128,
    /// It was given with a time zone, and is in UTC.
    pub is_utc: bool,
}

impl Moment {
    pub fn of_key(key: &str) -> Option<Moment> {
        let literal = spelling::xsd_literal(key)?;
        let kind = match literal.datatype {
            "date" => MomentKind::Date,
            "time" => MomentKind::Time,
            "dateTime" | "dateTimeStamp" => MomentKind::Timestamp,
            _ => return None,
        };
        Moment::parse(kind, literal.text)
    }

    /// Takes ISO 8601 as XSD and SQL write it. A timestamp without a time is at midnight.
    pub fn parse(kind: MomentKind, text: &str) -> Option<Moment> {
        let mut rest = Unread(text);
        let local = match kind {
            MomentKind::Date => rest.date()?,
            MomentKind::Time => rest.time()?,
            MomentKind::Timestamp => match (rest.date()?, rest.skip('T') || rest.skip(' ')) {
                (date, true) => date + rest.time()?,
                (date, false) => date,
            },
        };
        let is_utc = !rest.0.is_empty();
        let nanos = local - if is_utc { rest.zone()? } else { 0 };
        rest.0.is_empty().then_some(Moment {
            kind,
            nanos,
            is_utc,
        })
    }

    /// Whether a column can hold it. None has days or times of day with a zone.
    pub fn has_column_type(self) -> bool {
        self.kind == MomentKind::Timestamp || !self.is_utc
    }

    pub fn key(self) -> String {
        let mut key = String::new();
        self.write_key(&mut key);
        key
    }

    pub fn write_key(self, key: &mut String) {
        key.push('"');
        let datatype = match self.kind {
            MomentKind::Date => {
                write_date(self.nanos, key);
                "date"
            }
            MomentKind::Time => {
                write_time(self.nanos, key);
                "time"
            }
            MomentKind::Timestamp => {
                write_date(self.nanos, key);
                key.push('T');
                write_time(self.nanos.rem_euclid(DAY), key);
                "dateTime"
            }
        };
        let zone = if self.is_utc { "Z" } else { "" };
        key.extend([zone, "\"^^<", XSD, datatype, ">"]);
    }
}

fn days_since_1970(year: i64, month: i64, day: i64) -> i64 {
    let year = year - i64::from(month <= 2);
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * year + leap_days + days_before_month((month + 9) % 12) + day - 1 - DAYS_BEFORE_1970
}

/// March is month 0.
fn days_before_month(month: i64) -> i64 {
    (153 * month + 2) / 5
}

fn year_month_day(days: i64) -> [i64; 3] {
    // An average year gives the right one, or one of its neighbours.
    let mut year = ((days + DAYS_BEFORE_1970) * 400).div_euclid(DAYS_IN_CYCLE) + 1;
    while days_since_1970(year, 3, 1) > days {
        year -= 1;
    }
    let in_year = days - days_since_1970(year, 3, 1);
    let from_march = (5 * in_year + 2) / 153;
    let month = (from_march + 2) % 12 + 1;
    let day = in_year - days_before_month(from_march) + 1;
    [year + i64::from(month <= 2), month, day]
}

fn write_date(nanos: i128, text: &mut String) {
    let [year, month, day] = year_month_day(nanos.div_euclid(DAY) as i64);
    let sign = if year < 0 { "-" } else { "" };
    // Writing to a string cannot fail.
    let _ = write!(text, "{sign}{:04}-{month:02}-{day:02}", year.abs());
}

fn write_time(nanos: i128, text: &mut String) {
    let seconds = (nanos / SECOND) as i64;
    let [hour, minute, second] = [seconds / 3600, seconds / 60 % 60, seconds % 60];
    let _ = write!(text, "{hour:02}:{minute:02}:{second:02}");
    if nanos % SECOND != 0 {
        let _ = write!(text, ".{:09}", nanos % SECOND);
        text.truncate(text.trim_end_matches('0').len());
    }
}

struct Unread<'t>(&'t str);

impl Unread<'_> {
    fn skip(&mut self, mark: char) -> bool {
        let rest = self.0.strip_prefix(mark);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    /// So many digits.
    fn digits(&mut self, count: usize) -> Option<i64> {
        let (digits, rest) = self.0.split_at_checked(count)?;
        self.0 = rest;
        let is_numeral = digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse().ok().filter(|_| is_numeral)
    }

    fn digits_ahead(&self) -> usize {
        self.0.bytes().take_while(u8::is_ascii_digit).count()
    }

    fn two_digits_after(&mut self, mark: char) -> Option<i64> {
        self.skip(mark).then(|| self.digits(2))?
    }

    fn date(&mut self) -> Option<i128> {
        let sign = if self.skip('-') { -1 } else { 1 };
        let year = sign * self.digits(self.digits_ahead().clamp(4, 9))?;
        let month = self.two_digits_after('-')?;
        let day = self.two_digits_after('-')?;
        let days = days_since_1970(year, month, day);
        (year_month_day(days) == [year, month, day]).then(|| i128::from(days) * DAY)
    }

    fn time(&mut self) -> Option<i128> {
        let below_sixty = |count: i64| (count < 60).then_some(i128::from(count));
        let mut nanos = i128::from(self.digits(2)?) * HOUR;
        nanos += below_sixty(self.two_digits_after(':')?)? * MINUTE;
        if self.skip(':') {
            nanos += below_sixty(self.digits(2)?)? * SECOND;
            if self.skip('.') {
                let places = self.digits_ahead().min(9);
                nanos += i128::from(self.digits(places)?) * 10_i128.pow(9 - places as u32);
            }
        }
        (nanos <= DAY).then_some(nanos)
    }

    /// What its clocks are ahead of UTC.
    fn zone(&mut self) -> Option<i128> {
        if self.skip('Z') {
            return Some(0);
        }
        let sign = if self.skip('-') {
            -1
        } else {
            self.skip('+').then_some(1)?
        };
        let mut minutes = 60 * self.digits(2)?;
        if self.skip(':') || !self.0.is_empty() {
            minutes += self.digits(2)?;
        }
        (minutes < 24 * 60).then(|| sign * i128::from(minutes) * MINUTE)
    }
}

#[cfg(test)]
mod tests {
    use super::MomentKind::{Date, Time, Timestamp};
    use super::{DAY, Moment, SECOND, days_since_1970, year_month_day};

    #[test]
    fn each_day_follows_the_one_before() {
        let mut date = [-401, 1, 1];
        for days in days_since_1970(-401, 1, 1)..days_since_1970(2401, 1, 1) {
            assert_eq!(year_month_day(days), date);
            let [year, month, day] = date;
            assert_eq!(days_since_1970(year, month, day), days);
            let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let last = match month {
                2 => 28 + i64::from(is_leap),
                4 | 6 | 9 | 11 => 30,
                _ => 31,
            };
            date = match (month, day == last) {
                (12, true) => [year + 1, 1, 1],
                (_, true) => [year, month + 1, 1],
                (_, false) => [year, month, day + 1],
            };
        }
        assert_eq!(days_since_1970(1970, 1, 1), 0);
    }

    #[test]
    fn a_moment_is_read_in_all_usual_spellings() {
        let nanos = |kind, text| Moment::parse(kind, text).map(|moment| moment.nanos);
        for text in [
            "1970-01-02T00:00:01.5Z",
            "1970-01-02 01:00:01.500+01",
            "1970-01-01T22:30:01.5-01:30",
            "1970-01-01T22:30:01.5-0130",
        ] {
            assert_eq!(nanos(Timestamp, text), Some(DAY + 3 * SECOND / 2), "{text}");
        }
        assert_eq!(nanos(Timestamp, "1969-12-31"), Some(-DAY));
        assert_eq!(nanos(Time, "24:00"), Some(DAY));
        for text in ["2021-02-29", "2020-1-1", "20-01-01", "2020-01-01x", "é"] {
            assert_eq!(nanos(Date, text), None, "{text}");
        }
        assert_eq!(nanos(Time, "10:60:00"), None);
    }

    #[test]
    fn a_moment_comes_back_from_its_key() {
        let far = i128::from(i64::MAX) * 1_000_000;
        for (kind, nanos) in [
            (Date, i128::from(i32::MIN) * DAY),
            (Time, DAY - 1),
            (Timestamp, -1),
            (Timestamp, far),
            (Timestamp, -far),
        ] {
            let is_utc = kind == Timestamp;
            let moment = Moment {
                kind,
                nanos,
                is_utc,
            };
            assert_eq!(Moment::of_key(&moment.key()), Some(moment));
        }
    }
}
