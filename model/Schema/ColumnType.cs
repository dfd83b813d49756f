namespace ClusterDb;

/// <summary>What a column holds. The numbers are stored, and never change.</summary>
public enum ColumnType
{
    /// <summary><c>bool</c>: a <see cref="bool"/>.</summary>
    Bool = 0,

    /// <summary><c>int8</c>: an <see cref="sbyte"/>.</summary>
    Int8 = 1,

    /// <summary><c>int16</c>: a <see cref="short"/>.</summary>
    Int16 = 2,

    /// <summary><c>int32</c>: an <see cref="int"/>.</summary>
    Int32 = 3,

    /// <summary><c>int64</c>: a <see cref="long"/>.</summary>
    Int64 = 4,

    /// <summary><c>uint8</c>: a <see cref="byte"/>.</summary>
    UInt8 = 5,

    /// <summary><c>uint16</c>: a <see cref="ushort"/>.</summary>
    UInt16 = 6,

    /// <summary><c>uint32</c>: a <see cref="uint"/>.</summary>
    UInt32 = 7,

    /// <summary><c>uint64</c>: a <see cref="ulong"/>.</summary>
    UInt64 = 8,

    /// <summary><c>float32</c>: a <see cref="float"/>. In a key, -0 is 0 and NaN sorts first.</summary>
    Float32 = 9,

    /// <summary><c>float64</c>: a <see cref="double"/>. In a key, -0 is 0 and NaN sorts first.</summary>
    Float64 = 10,

    /// <summary><c>decimal</c>: a <see cref="decimal"/>. A key drops trailing zeros, so 1.0 and 1.00 are both 1.</summary>
    Decimal = 11,

    /// <summary><c>string</c>: a <see cref="string"/>, ordered by code point.</summary>
    String = 12,

    /// <summary><c>bytes</c>: an array of <see cref="byte"/>.</summary>
    Bytes = 13,

    /// <summary><c>timestamp</c>: a <see cref="DateTime"/> in UTC. A time that names no zone is taken as UTC.</summary>
    Timestamp = 14,

    /// <summary><c>uuid</c>: a <see cref="Guid"/>, ordered as its text is.</summary>
    Uuid = 15,
}
