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

    /// <summary><c>date</c>: a <see cref="DateOnly"/>.</summary>
    Date = 16,

    /// <summary><c>time</c>: a <see cref="TimeOnly"/>.</summary>
    Time = 17,

    /// <summary><c>duration</c>: a <see cref="TimeSpan"/>.</summary>
    Duration = 18,

    /// <summary>
    /// <c>datetimeoffset</c>: a <see cref="System.DateTimeOffset"/>, compared by its instant. In a key it has no offset.
    /// </summary>
    DateTimeOffset = 19,

    /// <summary><c>json</c>: JSON of no fixed shape, as a <see cref="System.Text.Json.JsonElement"/>.</summary>
    Json = 20,

    /// <summary><c>object{name:type,...}</c>: a value for each of its <see cref="Column.Members"/>.</summary>
    Object = 21,

    /// <summary><c>list&lt;type&gt;</c>: any number of values of its one member, in order.</summary>
    List = 22,

    /// <summary><c>map&lt;key type,value type&gt;</c>: pairs of its two members, in order, with no key twice.</summary>
    Map = 23,

    /// <summary><c>oneof{name:object{...},...}</c>: one of its members. JSON names which in <c>$type</c>.</summary>
    OneOf = 24,

    /// <summary>
    /// <c>parent&lt;n&gt;</c>: the type of the column or member <see cref="Column.LevelsUp"/> levels further out, as in a tree.
    /// </summary>
    Parent = 25,
}
