using System.Reflection;

namespace ClusterDb.Client.Mapping;

/// <summary>A property that is stored in a column.</summary>
/// <param name="Property">The property.</param>
/// <param name="Parameter">The constructor's parameter that sets it, if there is one.</param>
/// <param name="Codec">How it is stored.</param>
/// <param name="Nullability">Unknown for a reference in code without nullable annotations.</param>
/// <param name="Key">Its mark, if it is part of the key.</param>
internal sealed record RecordMember(
    PropertyInfo Property, ParameterInfo? Parameter, ValueCodec Codec, NullabilityState Nullability, KeyAttribute? Key)
{
    public string Name => Property.Name;

    /// <summary>The property's type, less any <see cref="Nullable{T}"/>.</summary>
    public Type BareType => Bare(Property);

    // A reference in a key is never null, whatever its annotation: a type parameter is reported as nullable.
    public IEnumerable<IndexedAttribute> Indexes =>
        Property.GetCustomAttributes<IndexedAttribute>().Concat(Parameter?.GetCustomAttributes<IndexedAttribute>() ?? []);

    public Column Column => new(
        Name,
        Codec.Type,
        !IsSequence && Nullability != NullabilityState.NotNull && (Key is null || Property.PropertyType.IsValueType))
    {
        IsSerial = Key?.Serial == true,
        IsSequence = IsSequence,
        IsOrdered = Has<OrderedAttribute>(),
        IsRunLength = Has<RunLengthAttribute>(),
    };

    public bool IsSequence => Codec is ISequenceCodec;

    public static RecordMember From(PropertyInfo property, ParameterInfo? parameter)
    {
        var bare = Bare(property);
        var stored = bare.IsEnum ? Enum.GetUnderlyingType(bare) : bare == typeof(DateTimeOffset) ? typeof(DateTime) : bare;
        var codec = ValueCodec.For(stored) ?? SequenceCodecs.For(stored) ?? throw Names.Invalid(
            $"{property.ReflectedType!.Name}.{property.Name} is a {bare.Name}, which no column can hold. " +
            "Use a number, bool, string, byte[], DateTime, DateTimeOffset, Guid or enum, " +
            "or a Sequence<T> of integers, floats or DateTime.");
        var key = property.GetCustomAttribute<KeyAttribute>() ?? parameter?.GetCustomAttribute<KeyAttribute>();
        return new(property, parameter, codec, new NullabilityInfoContext().Create(property).ReadState, key);
    }

    private bool Has<TMark>()
        where TMark : Attribute => Property.IsDefined(typeof(TMark)) || Parameter?.IsDefined(typeof(TMark)) == true;

    private static Type Bare(PropertyInfo property) => Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;
}
