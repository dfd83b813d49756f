namespace ClusterDb;

/// <summary>Stores a member, or a type wherever it is used, by way of a converter.</summary>
/// <param name="converterType">A <see cref="ColumnConverter{TValue, TStored}"/> with a parameterless constructor.</param>
[AttributeUsage(
    AttributeTargets.Property | AttributeTargets.Field | AttributeTargets.Parameter
    | AttributeTargets.Class | AttributeTargets.Struct | AttributeTargets.Interface | AttributeTargets.Enum,
    Inherited = false)]
public sealed class ConvertWithAttribute(Type converterType) : Attribute
{
    private IColumnConverter? _converter;

    internal ConvertWithAttribute(IColumnConverter converter)
        : this(converter.GetType()) => _converter = converter;

    /// <summary>The converter's class.</summary>
    public Type ConverterType => converterType;

    internal IColumnConverter ConverterFor(Type type, string subject)
    {
        if (_converter is null && converterType.IsAssignableTo(typeof(IColumnConverter)) && !converterType.IsAbstract)
        {
            _converter = (IColumnConverter?)MemberFinder.EmptyConstructorOf(converterType)?.Invoke(null);
        }

        return _converter?.ValueType == type ? _converter : throw Names.Invalid(
            $"The converter of {subject} must be a ColumnConverter<{type.Display()}, ...> with a parameterless constructor.");
    }
}
