namespace ClusterDb;

/// <summary>
/// Says in code what attributes would, for types that cannot carry them. Like an attribute, it holds for the whole process, and
/// so for every database in it. Call it at startup, before the type's first use. Running the same call again does nothing.
/// </summary>
public static class ClassMap
{
    /// <summary>Maps a class or a struct, in addition to its attributes. Classes that derive from it inherit the map.</summary>
    /// <exception cref="InvalidOperationException">The type is in use already, or has another map.</exception>
    public static void Configure<T>(Action<ClassMap<T>> configure)
    {
        ArgumentNullException.ThrowIfNull(configure);
        var map = new ClassMap<T>();
        configure(map);
        Annotations.Add(typeof(T), configure.Method, map.Marks);
    }

    /// <summary>Stores a type as another wherever it is used.</summary>
    /// <exception cref="InvalidOperationException">The type is in use already, or has another map.</exception>
    public static void Convert<TValue, TStored>(Func<TValue, TStored> toStored, Func<TStored, TValue> fromStored)
        where TValue : notnull
        where TStored : notnull => Convert(new DelegateConverter<TValue, TStored>(toStored, fromStored), toStored.Method);

    /// <inheritdoc cref="Convert{TValue, TStored}(Func{TValue, TStored}, Func{TStored, TValue})"/>
    public static void Convert<TValue, TStored>(ColumnConverter<TValue, TStored> converter)
        where TValue : notnull
        where TStored : notnull
    {
        ArgumentNullException.ThrowIfNull(converter);
        Convert(converter, converter.GetType());
    }

    // A key is converted by the type of its value alone, so a converter of long or string would change every table's keys.
    private static void Convert(IColumnConverter converter, object source) => Annotations.Add(
        ValueCodec.For(converter.ValueType) is null ? converter.ValueType : throw new ArgumentException(
            $"{converter.ValueType.Name} is a column type, and can be converted only for single members.", nameof(converter)),
        source,
        [(null, new ConvertWithAttribute(converter))]);
}
