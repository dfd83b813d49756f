namespace ClusterDb.Client.Mapping.Shapes;

/// <summary>How a C# type is stored, whatever the table. <see cref="ShapeBuilder"/> makes one for each type.</summary>
internal abstract class Shape(Type type)
{
    /// <summary>Never a <see cref="Nullable{T}"/>.</summary>
    public Type Type => type;

    /// <summary>The scalar that is finally stored, after any converters and typed ids. Null for a value with members.</summary>
    public virtual ScalarShape? Scalar => null;

    /// <summary>A value as the type of its <see cref="Scalar"/>'s codec, or null if what it wraps is null.</summary>
    public virtual object? ToScalar(object value) => value;

    /// <summary>The reverse of <see cref="ToScalar"/>, or null if the type cannot hold what is stored.</summary>
    public virtual object? FromScalar(object stored) => stored;
}

/// <summary>A member, an element or a key: its declared type, that type's shape, and whether it may be null.</summary>
internal sealed record TypeUse(Type Type, Shape Shape, bool IsNullable);

/// <summary>A type that a codec reads and writes itself, or an enum.</summary>
internal sealed class ScalarShape(Type type, ValueCodec codec, EnumNames? names = null) : Shape(type)
{
    public ValueCodec Codec => codec;

    public EnumNames? EnumNames => names;

    public override ScalarShape Scalar => this;

    public override object ToScalar(object value) => Type.IsEnum ? codec.Convert(value)! : value;

    public override object FromScalar(object stored) => Type.IsEnum ? Enum.ToObject(Type, stored) : stored;
}

internal sealed class ConvertedShape(IColumnConverter converter, Shape stored) : Shape(converter.ValueType)
{
    public IColumnConverter Converter => converter;

    public Shape Stored => stored;

    public override ScalarShape? Scalar => stored.Scalar;

    public override object? ToScalar(object value) => converter.ToStoredBoxed(value) is { } inner ? stored.ToScalar(inner) : null;

    public override object? FromScalar(object scalar) =>
        stored.FromScalar(scalar) is { } inner ? converter.FromStoredBoxed(inner) : null;
}

/// <summary>A class or struct around one scalar, which is stored as that scalar.</summary>
internal sealed class TypedIdShape(ClassShape wrapper) : Shape(wrapper.Type)
{
    public ClassShape Wrapper => wrapper;

    public StoredMember Member => wrapper.Members[0];

    public override ScalarShape? Scalar => Member.Use.Shape.Scalar;

    public override object? ToScalar(object value)
    {
        wrapper.Checks.Validate(value.GetType() == Type ? value : throw WriteChecks.Undeclared(Type, value));
        if (Member.Get(value) is not { } inner)
        {
            return null;
        }

        if (wrapper.Checks.NeedsCopy(value))
        {
            wrapper.Checks.Compare(value, () => wrapper.Factory.Create([inner]));
        }

        return Member.Use.Shape.ToScalar(inner);
    }

    public override object? FromScalar(object stored) =>
        Member.Use.Shape.FromScalar(stored) is { } inner ? wrapper.Factory.Create([inner]) : null;
}

/// <summary>A list or a set, with one part, or a dictionary, with a key and a value.</summary>
internal sealed class CollectionShape(CollectionForm form, CollectionAccess access, TypeUse[] parts) : Shape(form.Declared)
{
    public CollectionForm Form => form;

    public CollectionAccess Access => access;

    public TypeUse[] Parts => parts;
}

/// <summary>A base class or interface, with the classes that are declared for it.</summary>
internal sealed class HierarchyShape(Type type) : Shape(type)
{
    /// <summary>Each class under its stored name. The base comes first, unless it is abstract.</summary>
    public List<(string Name, ClassShape Shape)> Cases { get; } = [];
}

/// <summary>A class or struct with members. It is filled in after it is made, because its members may refer to it.</summary>
internal sealed class ClassShape(Type type) : Shape(type)
{
    public StoredMember[] Members { get; set; } = [];

    public InstanceFactory Factory { get; set; } = null!;

    public WriteChecks Checks { get; set; } = null!;
}
