namespace ClusterDb.Codec;

/// <summary>How the fields of a <see cref="Format{T}"/> are laid out in MessagePack.</summary>
internal enum FieldLayout
{
    /// <summary>In an array. Clients' messages, commands and the store's records have this layout.</summary>
    Array,

    /// <summary>
    /// One after the other with no header, and wrapped in a byte string when nested. Replication's messages and files have
    /// this layout. Its readers ignore whatever follows the fields that they know, take nil for empty text or bytes, and replace
    /// bad UTF-8.
    /// </summary>
    Bare,

    /// <summary>Exactly one field, with nothing around it.</summary>
    Single,
}
