//! The spelling of a number in a cell.

/// What parts a whole number from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

/// Digits, with at most one mark among them, and perhaps an exponent.
pub(super) struct Decimal<'t> {
    negative: bool,
    whole: &'t str,
    pub(super) mark: Option<Mark>,
    fraction: &'t str,
    exponent: Option<&'t str>,
}

/// Why a decimal number is no integer.
pub(super) enum NotWhole {
    Fraction,
    TooLarge,
    /// Like `1.23457E+11`, which is how a spreadsheet shortens a long integer.
    Rounded,
}

/// Whether `text` has a minus sign, and the text after its sign.
pub(super) fn sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

impl<'t> Decimal<'t> {
    pub(super) fn parse(text: &'t str) -> Option<Self> {
        let (negative, text) = sign(text);
        let (whole, rest) = digits(text);
        let (mark, (fraction, rest)) = match rest.as_bytes().first() {
            Some(b'.') => (Some(Mark::Point), digits(&rest[1..])),
            Some(b',') => (Some(Mark::Comma), digits(&rest[1..])),
            _ => (None, ("", rest)),
        };
        let exponent = rest.strip_prefix(['e', 'E']);
        let ends_well = exponent.map_or(rest.is_empty(), |exponent| {
            let (power, rest) = digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent));
            !power.is_empty() && rest.is_empty()
        });
        (ends_well && whole.len() + fraction.len() > 0).then_some(Self {
            negative,
            whole,
            mark,
            fraction,
            exponent,
        })
    }

    /// Whether the mark could as well group thousands, as in `1.234`.
    pub(super) fn may_be_grouped(&self) -> bool {
        self.exponent.is_none()
            && self.fraction.len() == 3
            && (1..=3).contains(&self.whole.len())
            && !self.whole.starts_with('0')
    }

    /// The number as Rust and C read it.
    pub(super) fn plain(&self) -> String {
        let sign = if self.negative { "-" } else { "" };
        [sign, self.whole, ".", self.fraction, "e", self.exponent.unwrap_or("0")].concat()
    }

    pub(super) fn integer(&self) -> Result<i128, NotWhole> {
        /// From here on, spreadsheets write an integer with an exponent and drop digits.
        const SHORTENED_FROM: i128 = 100_000_000_000;
        let exponent: i32 = self.exponent.map_or(Ok(0), str::parse).or(Err(NotWhole::TooLarge))?;
        let length = self.whole.len() as i64 + i64::from(exponent);
        let mut value: i128 = 0;
        for (place, digit) in (0..).zip(self.whole.bytes().chain(self.fraction.bytes())) {
            if place < length {
                let next = value.checked_mul(10).and_then(|v| v.checked_add((digit - b'0').into()));
                value = next.ok_or(NotWhole::TooLarge)?;
            } else if digit != b'0' {
                return Err(NotWhole::Fraction);
            }
        }
        let zeros = i64::from(exponent) - self.fraction.len() as i64;
        if zeros > 0 && value != 0 {
            let scaled = 10_i128.checked_pow(zeros as u32).and_then(|ten| value.checked_mul(ten));
            value = scaled.ok_or(NotWhole::TooLarge)?;
            if value >= SHORTENED_FROM {
                return Err(NotWhole::Rounded);
            }
        }
        Ok(if self.negative { -value } else { value })
    }
}
