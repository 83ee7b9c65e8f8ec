//! Just enough of Thrift's compact protocol to find the shape of the schema in a Parquet footer.

const I32: u8 = 5;
const LIST: u8 = 9;
const STRUCT: u8 = 12;
/// The fields `FileMetaData.schema` and `SchemaElement.num_children`.
const SCHEMA: i64 = 2;
const CHILDREN: i64 = 5;
/// Parquet's own structures are six deep.
const DEEPEST: usize = 16;

/// The number of children of each element of the schema, or nothing if the footer is damaged.
pub(super) fn schema_children(footer: &[u8]) -> Option<Vec<u64>> {
    let mut all = Vec::new();
    Reader(footer).fields(|reader, id, kind| {
        if id != SCHEMA {
            return reader.skip(kind, 0);
        }
        let (count, STRUCT) = reader.list().filter(|_| kind == LIST)? else { return None };
        (0..count).try_for_each(|_| {
            let mut children = 0;
            reader.fields(|reader, id, kind| match id {
                CHILDREN => reader
                    .signed()
                    .filter(|_| kind == I32)
                    .and_then(|it| it.try_into().ok())
                    .map(|it| children = it),
                _ => reader.skip(kind, 0),
            })?;
            all.push(children);
            Some(())
        })
    })?;
    Some(all)
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn unsigned(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn signed(&mut self) -> Option<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
    }

    fn pass(&mut self, bytes: u64) -> Option<()> {
        self.0.split_off(..usize::try_from(bytes).ok()?).map(drop)
    }

    /// The length of a list, and the type of its items.
    fn list(&mut self) -> Option<(u64, u8)> {
        let byte = self.byte()?;
        Some((if byte >> 4 == 15 { self.unsigned()? } else { (byte >> 4).into() }, byte & 15))
    }

    /// Has `read` take the value of each field of a struct, given its id and its type.
    fn fields(&mut self, mut read: impl FnMut(&mut Self, i64, u8) -> Option<()>) -> Option<()> {
        let mut id = 0_i64;
        loop {
            let byte = self.byte()?;
            if byte & 15 == 0 {
                return Some(());
            }
            id = if byte >> 4 == 0 { self.signed()? } else { id.checked_add((byte >> 4).into())? };
            read(self, i16::try_from(id).ok()?.into(), byte & 15)?;
        }
    }

    /// Passes over the value of a field.
    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        // A truth value is part of its field's header, but takes a byte as an item.
        let item = |reader: &mut Self, kind: u8| {
            if kind <= 2 { reader.pass(1) } else { reader.skip(kind, depth + 1) }
        };
        match kind {
            _ if depth > DEEPEST => None,
            1 | 2 => Some(()),
            3 => self.pass(1),
            4..=6 => self.unsigned().map(drop),
            7 => self.pass(8),
            8 => self.unsigned().and_then(|length| self.pass(length)),
            LIST | 10 => self.list().and_then(|(count, kind)| (0..count).try_for_each(|_| item(self, kind))),
            11 => {
                let count = self.unsigned()?;
                let kinds = if count > 0 { self.byte()? } else { 0 };
                (0..count).try_for_each(|_| item(self, kinds >> 4).and_then(|()| item(self, kinds & 15)))
            }
            STRUCT => self.fields(|reader, _, kind| reader.skip(kind, depth + 1)),
            13 => self.pass(16),
            _ => None,
        }
    }
}
