namespace ClusterDb;

/// <summary>
/// Stores a type as another that ClusterDb knows. Name it in a <see cref="ConvertWithAttribute"/>, or give it to
/// <see cref="ClassMap"/>. It must be thread-safe, and must store equal values alike. It never sees null.
/// </summary>
/// <typeparam name="TValue">The type in your class.</typeparam>
/// <typeparam name="TStored">Any type that can be stored.</typeparam>
public abstract class ColumnConverter<TValue, TStored> : IColumnConverter
    where TValue : notnull
    where TStored : notnull
{
    Type IColumnConverter.ValueType => typeof(TValue);

    Type IColumnConverter.StoredType => typeof(TStored);

    /// <summary>What to store for a value.</summary>
    public abstract TStored ToStored(TValue value);

    /// <summary>The value that was stored.</summary>
    public abstract TValue FromStored(TStored stored);

    object? IColumnConverter.ToStoredBoxed(object value) => ToStored((TValue)value);

    object? IColumnConverter.FromStoredBoxed(object stored) => FromStored((TStored)stored);
}
