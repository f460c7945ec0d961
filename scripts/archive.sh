# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
#
# For scripts that take packages from Debian's archive into the build cache.
# Nothing is installed, root is not needed, and the machine's apt keeps its
# lists. The archive is the one that this machine uses, or $ERCNET_ARCHIVE.

set -euo pipefail
shopt -s inherit_errexit

cache=$(realpath -m "${ERCNET_CACHE:-${BASH_SOURCE[0]%/*}/../build/cache}")

die() {
	echo "${0##*/}: $*" >&2
	exit 2
}

# Usage: cached NAME STAMP RECIPE...
# Prints the folder NAME in the cache, which RECIPE first fills as $dir unless
# it was done for this STAMP. Other callers wait until it is whole.
cached() {
	# What is unpacked may hold its own path, so it cannot be moved.
	local dir=$cache/$1 stamp="$cache $2" lock
	mkdir -p "${dir%/*}"
	exec {lock}>"$dir.lock"
	flock "$lock"
	if [ "$(cat "$dir/stamp" 2>/dev/null)" != "$stamp" ]; then
		rm -rf "$dir"
		mkdir "$dir"
		"${@:3}" >&2
		rm -rf "$dir/apt"
		echo "$stamp" >"$dir/stamp"
	fi
	exec {lock}>&-
	echo "$dir"
}

# Usage: archive_address LABEL [APT_OPTION]...
archive_address() {
	# shellcheck disable=SC2016 # apt expands it
	apt-get "${@:2}" indextargets --format '$(REPO_URI)' "Label: $1" |
		sed -n 1p
}

# Usage: archive_sources SUITE. Prints a sources.list, and needs $apt_config.
archive_sources() {
	local deb='deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]'
	local main=${ERCNET_ARCHIVE-} security='' release=${1%-backports} lists=()
	if [ ! "$main" ]; then
		# A new container has no lists yet, and only they hold the labels.
		if [ ! "$(archive_address Debian)" ]; then
			lists=(-c "$apt_config")
			apt-get -qq "${lists[@]}" update >&2 || true
		fi
		main=$(archive_address Debian "${lists[@]}")
		security=$(archive_address Debian-Security "${lists[@]}")
	fi
	[ "$main" ] ||
		die "apt knows no archive of Debian's; set ERCNET_ARCHIVE to one"
	echo "$deb $main $release main"
	[ "$1" = "$release" ] || echo "$deb $main $1 main"
	security=${ERCNET_SECURITY_ARCHIVE:-$security}
	[ ! "$security" ] || echo "$deb $security $release-security main"
}

# Usage: archive_open SUITE [ARCHITECTURE]
# Sets up an apt in $dir/apt that knows only SUITE, and has nothing installed.
archive_open() {
	local state=$dir/apt
	command -v apt-get >/dev/null || die "this needs apt-get, to fetch from $1"
	apt_config=$state/apt.conf
	mkdir -p "$state"/{lists/partial,archives/partial,none}
	touch "$state/status"
	cat >"$apt_config" <<-END
		#clear APT::Architectures;
		#clear APT::Default-Release;
		#clear APT::Update;
		APT::Architecture "amd64";
		APT::Architectures { "amd64"; "${2:-amd64}"; };
		APT::Install-Recommends "false";
		APT::Sandbox::User "$(id -un)";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Dir::Cache "$state";
		Dir::State "$state";
		Dir::State::status "$state/status";
	END
	archive_sources "$1" >"$state/sources.list"
	cat >>"$apt_config" <<-END
		Dir::Etc::SourceList "$state/sources.list";
		Dir::Etc::SourceParts "$state/none";
		Dir::Etc::Preferences "$state/none/preferences";
		Dir::Etc::PreferencesParts "$state/none";
	END
	[[ $1 != *-backports ]] || echo "APT::Default-Release \"$1\";" >>"$apt_config"
	# One dead source need not stop us: a download says if it mattered.
	apt-get -qq -c "$apt_config" update || true
}

# Usage: archive_depends PACKAGE PATTERN. Prints its dependencies that match.
archive_depends() {
	apt-cache -c "$apt_config" depends --important "$1" |
		sed -n 's/^ .Depends: //p' | grep -E "$2" ||
		die "Debian's archive has no $1 that depends on $2"
}

# Usage: archive_closure PACKAGE... Prints them, and all that they depend on.
archive_closure() {
	apt-get -c "$apt_config" --simulate install "$@" |
		awk '$1 == "Inst" { print $2 }'
}

# Usage: archive_unpack FOLDER WHAT PACKAGE...
archive_unpack() {
	local folder=$1 debs=$dir/apt/archives deb
	apt-get -c "$apt_config" --print-uris download "${@:3}" |
		awk -v what="$2" -v to="$dir" '{ bytes += $3 } END {
			printf "Downloading %s (%.0f MB) into %s\n", what, bytes / 1e6, to
		}'
	(cd "$debs" && apt-get -qq -c "$apt_config" download "${@:3}") ||
		die "cannot download $2"
	# Older packages use /lib, and newer ones /usr/lib.
	mkdir -p "$folder/usr/lib"
	ln -sfn usr/lib "$folder/lib"
	for deb in "$debs"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x -C "$folder" \
			--keep-directory-symlink --exclude=./usr/share/{doc,locale,man} \
			--exclude='*/kernel/'{sound,drivers/{gpu,media,infiniband,scsi}} \
			--exclude='*/kernel/drivers/net/wireless'
		rm "$deb"
	done
}

fetch_linux_source() {
	archive_open bookworm
	archive_unpack "$dir" "the source of Linux 6.12" linux-source-6.12
}

# Usage: unpack_linux_source FOLDER [PATTERN]...
# $LINUX_TARBALL may name a copy that is at hand.
unpack_linux_source() {
	local tarball=${LINUX_TARBALL-}
	if [ ! "$tarball" ]; then
		tarball=$(cached linux-source 6.12 fetch_linux_source)
		tarball+=/usr/src/linux-source-6.12.tar.xz
	fi
	mkdir -p "$1"
	xz -dc -T0 "$tarball" |
		tar -x -C "$1" --strip-components=1 --wildcards "${@:2}"
}
