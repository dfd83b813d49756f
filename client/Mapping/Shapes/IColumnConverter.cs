namespace ClusterDb.Client.Mapping.Shapes;

/// <summary>A converter whose types are known only at run time. Null means that the other type cannot hold the value.</summary>
internal interface IColumnConverter
{
    Type ValueType { get; }

    Type StoredType { get; }

    object? ToStoredBoxed(object value);

    object? FromStoredBoxed(object stored);
}
