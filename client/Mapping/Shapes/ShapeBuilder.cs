using System.Collections;
using System.Collections.Concurrent;
using System.ComponentModel.DataAnnotations.Schema;
using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;

namespace ClusterDb.Client.Mapping.Shapes;

/// <summary>Works out the shape of a type and of all that it holds, or refuses the first part that cannot be stored.</summary>
internal sealed class ShapeBuilder
{
    private const string UseConverter = "Give it a converter, with [ConvertWith] or ClassMap.Convert, or mark it [NotMapped].";

    // Only finished shapes are shared, so a type that is refused leaves nothing behind.
    private static readonly ConcurrentDictionary<Type, ClassShape> Finished = new();
    private static readonly ConcurrentDictionary<Type, Shape> KeyShapes = new();

    private readonly Dictionary<Type, ClassShape> _classes = [];
    private readonly Dictionary<Type, HierarchyShape> _hierarchies = [];
    private readonly HashSet<Type> _used = [];
    private int _depth;

    /// <summary>A <see cref="ClassShape"/> or a <see cref="HierarchyShape"/>.</summary>
    public static Shape OfRow(Type type) => Build(builder =>
        type.IsAssignableTo(typeof(IEnumerable)) && CollectionForm.Of(type) is not null
            || (type.IsOfFramework() && !type.IsTuple())
            ? throw Names.Invalid($"{type.Display()} cannot be a row. Use a class of your own, or Row.")
            : builder.ClassOrHierarchy(type, type.Display()));

    /// <summary>The shape of a value that is given as a key, or as part of one.</summary>
    public static Shape OfKey(Type type) =>
        KeyShapes.GetOrAdd(type, static type => Build(builder => builder.Of(type, null, "A key", needsScalar: true)));

    /// <summary>The shape of a type as a member of that type would have it.</summary>
    public static Shape OfValue(Type type) => Build(builder => builder.Of(type, null, type.Display(), needsScalar: false));

    public static bool HasConverter(Type type) =>
        BuiltInConverters.For(type) is not null || Annotations.InCode(type, null) is not [];

    public static ClassShape? FindFinished(Type type) => Finished.GetValueOrDefault(type);

    /// <summary>The use of a type by a member or as an element.</summary>
    /// <param name="type">The declared type.</param>
    /// <param name="nullability">Null or unknown, as in code without annotations, lets a reference be null.</param>
    /// <param name="subject">The member's name in messages.</param>
    /// <param name="needsScalar">Whether it is a key or is indexed, so that any wrapper of one scalar is a typed id.</param>
    /// <param name="converter">The member's own converter.</param>
    /// <param name="partsAreAnnotated">Whether <paramref name="nullability"/> holds for a collection's elements too.</param>
    public TypeUse Use(
        Type type, NullabilityInfo? nullability, string subject, bool needsScalar = false, ConvertWithAttribute? converter = null,
        bool partsAreAnnotated = true)
    {
        var shape = converter is null
            ? Of(type.Bare(), partsAreAnnotated ? nullability : null, subject, needsScalar)
            : Converted(converter.ConverterFor(type.Bare(), subject), subject, needsScalar);
        return new(type, shape, type.IsValueType ? type != type.Bare() : nullability?.ReadState != NullabilityState.NotNull);
    }

    private static Shape Build(Func<ShapeBuilder, Shape> build)
    {
        var builder = new ShapeBuilder();
        var shape = build(builder);
        foreach (var type in builder._used)
        {
            Annotations.Freeze(type);
        }

        foreach (var (type, finished) in builder._classes)
        {
            Finished.TryAdd(type, finished);
        }

        return shape;
    }

    private static ScalarShape OfEnum(Type type)
    {
        var names =
            from field in KeptTypes.Require(type).GetFields(BindingFlags.Public | BindingFlags.Static)
            let number = Convert.ToDecimal(field.GetRawConstantValue(), CultureInfo.InvariantCulture)
            select KeyValuePair.Create(field.Name, (Int128)number);
        return new(type, ValueCodec.For(Enum.GetUnderlyingType(type))!, new(names, type.IsDefined(typeof(FlagsAttribute))));
    }

    /// <summary>
    /// A typed id that gains a second member no longer fits its column. So a class with one member stays an object, which can
    /// grow, unless it is used as an id or is named like one. A member that may be null needs an object too, to be null in.
    /// </summary>
    private static bool IsTypedId(ClassShape shape, bool needsScalar) =>
        shape.Members is [{ Use.Shape.Scalar.Codec: { Type: < ColumnType.Json } and not ISequenceCodec } only]
        && (needsScalar || (!only.Use.IsNullable && (shape.Type.IsValueType
            || only.DeclaredName == "Value"
            || shape.Type.Name.Split('`')[0].EndsWith("Id", StringComparison.Ordinal))));

    private Shape Of(Type type, NullabilityInfo? nullability, string subject, bool needsScalar)
    {
        // A generic class can hold ever larger instantiations of itself, and a converter can lead back to its own type.
        if (++_depth > 2 * NestedCodec.MaxDepth)
        {
            throw Names.Invalid($"{Excerpt.Of(subject)} is nested more than {NestedCodec.MaxDepth} levels deep.");
        }

        _used.Add(type);
        var converter = Annotations.Of<ConvertWithAttribute>(type).FirstOrDefault()?.ConverterFor(type, type.Display())
            ?? BuiltInConverters.For(type);
        var shape = converter is not null ? Converted(converter, subject, needsScalar)
            : type.IsEnum ? OfEnum(type)
            : (ValueCodec.For(type) ?? SequenceCodecs.For(type)) is { } codec ? new ScalarShape(type, codec)
            : CollectionForm.Of(type) is { } form ? Collection(form, nullability, subject, needsScalar)
            : ClassOrHierarchy(type, subject);
        _depth--;
        return shape is ClassShape wrapper && IsTypedId(wrapper, needsScalar) ? new TypedIdShape(wrapper) : shape;
    }

    private ConvertedShape Converted(IColumnConverter converter, string subject, bool needsScalar) =>
        new(converter, Of(converter.StoredType, null, subject, needsScalar));

    private CollectionShape Collection(CollectionForm form, NullabilityInfo? nullability, string subject, bool needsScalar)
    {
        var types = form.PartTypes;
        var annotations = nullability?.ElementType is { } element ? [element]
            : form.Declared.GenericTypeArguments.SequenceEqual(types) ? nullability?.GenericTypeArguments
            : null;
        var parts = new TypeUse[types.Length];
        parts[^1] = Use(types[^1], annotations?.LastOrDefault(), $"An element of {subject}", needsScalar);
        if (types is [var keyType, _])
        {
            parts[0] = Use(keyType, null, $"A key of {subject}", needsScalar: true) with { IsNullable = false };
            if (parts[0].Shape.Scalar is not { Codec.Type: < ColumnType.Json })
            {
                throw Names.Invalid($"The keys of {subject} must be scalars, enums or typed ids, not {keyType.Display()}.");
            }
        }

        return new(form, CollectionAccess.For(types), parts);
    }

    private Shape ClassOrHierarchy(Type type, string subject)
    {
        if (_hierarchies.TryGetValue(type, out var known))
        {
            return known;
        }

        if (!Annotations.Of<JsonDerivedTypeAttribute>(type).Any())
        {
            return Class(type, subject);
        }

        var hierarchy = _hierarchies[type] = new(type);
        _used.Add(type);
        foreach (var (derived, name) in DeclaredFor(type).Where(each => !each.Key.IsAbstract))
        {
            hierarchy.Cases.Add(hierarchy.Cases.Exists(each => each.Name == name)
                ? throw Names.Invalid($"Two classes that derive from {type.Display()} are both stored as '{name}'.")
                : (name, Class(derived, subject)));
        }

        return hierarchy.Cases is []
            ? throw Names.Invalid($"All the classes declared for {type.Display()} are abstract.")
            : hierarchy;
    }

    /// <summary>The base, the classes that it declares, and those that they declare in turn, each with its stored name.</summary>
    private static OrderedDictionary<Type, string> DeclaredFor(Type root)
    {
        OrderedDictionary<Type, string> names = new() { [root] = root.Name };
        HashSet<Type> named = [];
        for (var at = 0; at < names.Count; at++)
        {
            var level = names.GetAt(at).Key;
            foreach (var mark in Annotations.Of<JsonDerivedTypeAttribute>(level))
            {
                if (!mark.DerivedType.IsAssignableTo(level) || mark.DerivedType.ContainsGenericParameters)
                {
                    throw Names.Invalid(
                        $"{level.Display()} declares {mark.DerivedType.Display()}, which does not derive from it.");
                }

                if (named.Add(mark.DerivedType))
                {
                    names[mark.DerivedType] =
                        Convert.ToString(mark.TypeDiscriminator ?? mark.DerivedType.Name, CultureInfo.InvariantCulture)!;
                }
            }
        }

        return names;
    }

    private ClassShape Class(Type type, string subject)
    {
        if ((_classes.GetValueOrDefault(type) ?? FindFinished(type)) is { } known)
        {
            return known;
        }

        var fault = type switch
        {
            _ when (type.IsOfFramework() && !type.IsTuple()) || type.Assembly == typeof(Row).Assembly => UseConverter,
            { IsArray: true } or { IsPointer: true } or { IsFunctionPointer: true } or { IsByRef: true } => UseConverter,
            _ when type.IsAssignableTo(typeof(Delegate)) || type.IsDefined(typeof(InlineArrayAttribute)) => UseConverter,
            _ when type.IsDefined(typeof(UnsafeValueTypeAttribute)) => UseConverter,
            { IsAbstract: true } => "It is abstract: declare its classes with [JsonDerivedType] or ClassMap.Configure.",
            _ when type.AndBases().Any(level => Annotations.Of<NotMappedAttribute>(level).Any()) => "That type is [NotMapped].",
            _ => null,
        };
        if (fault is not null)
        {
            throw Names.Invalid(subject == type.Display()
                ? $"{subject} cannot be stored. {fault}"
                : $"{subject} is of type {type.Display()}, which cannot be stored. {fault}");
        }

        _used.Add(type);
        var shape = _classes[type] = new(type);
        ClassRules.Fill(shape, this);
        return shape;
    }
}
