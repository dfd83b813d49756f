namespace ClusterDb.Model.Rows;

/// <summary>How long a field is, so that a reader can pass a column that it does not know.</summary>
internal enum FieldShape
{
    Varint = 0,
    Fixed4 = 1,
    Fixed8 = 2,
    Fixed16 = 3,
    Sized = 4,

    /// <summary>No bytes: a null where leaving the field out would mean something else.</summary>
    Null = 5,
}
